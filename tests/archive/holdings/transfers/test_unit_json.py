"""From a manifest's unit to Vitam's JSON."""

import pytest

from archive.core.problems import Event, Report
from archive.formats.seda.terms import built_in_terms
from archive.holdings.transfers.manifest import read_manifest
from archive.holdings.transfers.structure import link_up
from tests.harness.manifests import link, manifest, tag, tags, unit

TYPES = {term["Identifier"]: term["Type"] for term in built_in_terms()} | {"Poids": "DOUBLE", "Signe": "BOOLEAN"}


def converted(*units, shared=""):
    read, report = read_manifest(manifest(*units, shared=shared).encode(), TYPES, 0), Report(Event("TEST"))
    link_up(read, report)
    assert report.errors == []
    return {each.name: each for each in read.units}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (tags(Tag="a", Source=" b ", Type=""), {"Tag": ["a"], "Source": "b"}),
        (
            '<Description xml:lang="fr">a</Description><Description>b</Description><Description>c</Description>',
            {"Description_": {"fr": "a"}, "Description": "b"},
        ),
        (
            tag("Writer", tags(FirstName="a", Role="b"), tag("BirthPlace", tags(City="c"))),
            {"Writer": [{"FirstName": "a", "Role": ["b"], "BirthPlace": {"City": "c"}}]},
        ),
        (
            tag("Coverage", tags(Spatial="a")) + tag("Gps", tags(GpsAltitude="-3")),
            {"Coverage": {"Spatial": ["a"]}, "Gps": {"GpsAltitude": -3}},
        ),
        (
            tag("Event", tags(EventType="a", EventDateTime="2020-01-01T10:00:00.500+02:00", Other="b")),
            {"Event": [{"evType": "a", "evDateTime": "2020-01-01T10:00:00.5"}]},
        ),
        ("<A><B>1</B><C/></A><A>texte<B>2</B></A><A/>", {"A": [{"B": ["1"]}, "texte"]}),
        (
            tag("A", tags(Poids="1.5", Signe="TRUE", Title="a")),
            {"A": [{"Poids": [1.5], "Signe": [True], "Title": ["a"]}]},
        ),
        (
            tags(SentDate="2016/09/26Z", EndDate="2016-09-26Z", StartDate="2016-09-26"),
            {"SentDate": "2016-09-26T00:00:00", "EndDate": "2016-09-26", "StartDate": "2016-09-26"},
        ),
        (
            tag("Signature", tag("ReferencedObject", tag("SignedObjectDigest", "ab", algorithm="SHA-256"))),
            {
                "Signature": [
                    {"ReferencedObject": {"SignedObjectDigest": {"MessageDigest": "ab", "Algorithm": "SHA-256"}}}
                ]
            },
        ),
    ],
)
def test_content_is_shaped_and_typed_as_vitam_does(content, expected):
    assert (
        converted(unit("u", content=content))["u"].metadata
        == {"DescriptionLevel": "Item", "Title": "Titre", "#management": {}} | expected
    )


def test_a_reference_to_a_unit_becomes_its_guid():
    units = converted(
        unit("a"), unit("b", content=tag("RelatedObjectReference", tag("Replaces", tags(ArchiveUnitRefId="a"))))
    )
    assert units["b"].metadata["RelatedObjectReference"] == {"Replaces": [{"ArchiveUnitRefId": units["a"].identifier}]}


def appraisal(*parts):
    return tag("AppraisalRule", *parts)


SHARED = appraisal(tags(Rule="A"), tags(Rule="B", StartDate="2020-01-01", FinalAction="Keep"))
A, B = {"Rule": "A"}, {"Rule": "B", "StartDate": "2020-01-01"}


@pytest.mark.parametrize(
    ("own", "expected"),
    [
        ("", {"Rules": [A, B], "FinalAction": "Keep"}),
        (appraisal(tags(Rule="C", FinalAction="Destroy")), {"Rules": [{"Rule": "C"}, A, B], "FinalAction": "Destroy"}),
        (appraisal(tags(Rule="B")), {"Rules": [{"Rule": "B"}, A]}),
        (
            appraisal(tags(RefNonRuleId="A")),
            {"Inheritance": {"PreventRulesId": ["A"]}, "Rules": [B], "FinalAction": "Keep"},
        ),
        (
            appraisal(tags(PreventInheritance="true")),
            {"Inheritance": {"PreventRulesId": [], "PreventInheritance": True}},
        ),
    ],
)
def test_roots_alone_receive_the_transfers_rules(own, expected):
    units = converted(unit("root", unit("nested"), link("l", "linked"), management=own), unit("linked"), shared=SHARED)
    assert {name: each.metadata["#management"] for name, each in units.items()} == {
        "root": {"AppraisalRule": expected},
        "nested": {},
        "linked": {},
    }
