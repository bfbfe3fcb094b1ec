"""Manifests against SEDA itself."""

import random

import pytest
from lxml import etree

from archive.formats.seda.conformity import conformity
from archive.formats.seda.standard import VERSIONS
from tests.harness.manifests import data_object, group, link, manifest, tag, tags, unit
from tests.harness.mutations import sample


def found(content, kind="errors", terms=()):
    return [(at.unit, field, message) for at, field, message in getattr(conformity(content.encode(), terms), kind)]


def describing(content, **options):
    return manifest(unit("a"), unit("b", content=content), unit("c"), **options)


NIL = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:nil="true"'
SLIPS = {
    "order": (describing(tags(EndDate="2020-01-01", Tag="a")), "b", "out of order"),
    "once too often": (manifest().replace("<Code", tags(ArchivalAgreement="b") + "<Code"), None, "once too often"),
    "required": (describing(tag("Keyword", tags(KeywordType="subject"))), "b", "expected KeywordContent first"),
    "required in the header": (manifest().replace(tags(CodeListVersions=""), ""), None, "expected CodeListVersions"),
    "type": (describing(tags(StartDate="31/01/2020")), "b", 'found "31/01/2020"; expected a date'),
    "no such day": (describing(tags(StartDate="2021-02-29")), "b", 'found "2021-02-29"'),
    "list of values": (describing(tag("Keyword", tags(KeywordContent="a", KeywordType="lieu"))), "b", '"geogname"'),
    "unknown attribute": (describing(tag("Tag", "a", poids="1")), "b", "the attribute poids"),
    "missing attribute": (manifest().replace(' id="u"', ""), None, "the attribute is missing from ArchiveUnit"),
    "stray text": (describing("oubli"), "b", 'the text "oubli"'),
    "id that is no name": (manifest(unit("1")), "1", 'found "1"'),
    "id twice": (manifest(unit("g", group="g"), objects=group("g", data_object("o"))), "g", "has the same id"),
    "dangling id": (manifest(unit("a", link("l", "b"))), "l", 'nothing has the id "b"'),
    "nil, yet filled": (
        manifest(unit("u", management=tag("AccessRule", tags(Rule="a"), f"<StartDate {NIL}> </StartDate>"))),
        "u",
        'found " "',
    ),
    "empty file": (manifest(objects=data_object("o", size=0)), None, 'found "0"'),
}


@pytest.mark.parametrize(("content", "blamed", "cause"), SLIPS.values(), ids=SLIPS)
def test_one_slip_gives_one_error(content, blamed, cause):
    [(name, _, message)] = found(content)
    assert (name, cause in message) == (blamed, True), message


def test_the_check_goes_on_after_a_fault():
    units = [unit(f"u{rank}", content=tags(StartDate="hier" if rank % 2 else None)) for rank in range(6)]
    assert [name for name, _, _ in found(manifest(*units))] == ["u1", "u3", "u5"]


def test_versions_differ():
    held = manifest(unit("u", management=tag("HoldRule", tags(Rule="HOL"))), version="2.1")
    assert [field for _, field, _ in found(held, "warnings") + found(held)] == ["HoldRule"]
    assert found(held.replace("v2.1", "v2.2"), "warnings") + found(held.replace("v2.1", "v2.2")) == []


def test_what_only_the_published_standard_refuses_is_a_warning_but_for_external_terms():
    content = describing(tags(Matricule="004211"))
    assert (found(content), [field for _, field, _ in found(content, "warnings")]) == ([], ["Matricule"])
    assert found(content, "warnings", ["Matricule"]) == []


@pytest.mark.parametrize("version", VERSIONS)
def test_whatever_the_facts_allow_passes(version):
    chance = random.Random(version)
    for _ in range(15):
        content = etree.tostring(sample(chance, version, "vitam"), encoding="unicode")
        assert [message for _, _, message in found(content) if not message.startswith("nothing has the id")] == []
