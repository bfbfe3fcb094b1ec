"""Outlines and archive profiles, written for one test at a time, or drawn at random."""

import copy

from lxml import etree

from archive.formats.seda.slots import model_of
from archive.formats.seda.standard import NAMESPACE
from archive.formats.seda.terms import built_in_terms
from archive.profiles.drafts.drafting import Sources, drafted
from tests.harness.manifests import tag

ENTRY = "depth name required repeatable values pattern comment"
TERMS = {term["Identifier"]: term for term in built_in_terms()}
TERMS |= {name: {"Identifier": name, "Type": "KEYWORD"} for name in ("Matricule", "Grade")}
TO_A_UNIT = ["ArchiveTransfer", " DataObjectPackage!", "  DescriptiveMetadata!", "   ArchiveUnit!+"]


def outline(*lines):
    """A space for each level; then the name, ! if required, + if repeatable, and =a|b for values or ~ for a pattern."""
    entries = []
    for line in lines:
        head, _, pattern = line.partition("~")
        head, _, values = head.partition("=")
        entry = {"depth": len(head) - len(head.lstrip()), "name": head.strip(" !+")}
        entry |= {"required": "!" in head, "repeatable": "+" in head}
        entries.append(
            entry | ({"values": values.split("|")} if values else {}) | ({"pattern": pattern} if pattern else {})
        )
    return entries


def in_a_unit(*lines):
    return outline(*TO_A_UNIT, *(f"    {line}" for line in lines))


def draft(**sources):
    """Without a server."""
    return drafted(Sources(**sources), TERMS, "en")


def element(name, *content):
    return tag("element", *(content or ["<text/>"]), name=name)


ANYTHING = '<ref name="anything"/>'


def grammar_with(units, *, contract="<text/>", defines=""):
    """A profile that is open but for its units."""
    package = tag("zeroOrMore", element("DataObjectGroup", ANYTHING)), element("DescriptiveMetadata", units)
    header = element("Date"), element("MessageIdentifier"), element("ArchivalAgreement", contract)
    root = element(
        "ArchiveTransfer", *header, element("CodeListVersions", ANYTHING),
        element("DataObjectPackage", *package, element("ManagementMetadata", ANYTHING)),
        *(element(name, ANYTHING) for name in ("ArchivalAgency", "TransferringAgency")),
    )  # fmt: skip
    below = tag("choice", "<text/><attribute><anyName/></attribute>", tag("element", "<anyName/>", ANYTHING))
    return tag(
        "grammar", tag("start", root), tag("define", tag("zeroOrMore", below), name="anything"), defines,
        xmlns="http://relaxng.org/ns/structure/1.0", ns=f"{NAMESPACE}2.2",
        datatypeLibrary="http://www.w3.org/2001/XMLSchema-datatypes",
    )  # fmt: skip


def unit_pattern(*fields, before="", after=""):
    content = element("Content", element("DescriptionLevel"), element("Title"), *fields)
    return element("ArchiveUnit", '<attribute name="id"/>', before, content, after)


_NEVER_DRAWN = ("UpdateOperation", "Attachment", "ArchiveUnitRefId", "DataObjectGroupExistingReferenceId", "@xsi:nil")


def random_outline(random, version):
    """Some of what SEDA allows, in any order. It may contradict SEDA where that has alternatives."""
    entries = []

    def draw(name, model, depth, repeats):
        entry = {"depth": depth, "name": name, "required": random.random() < 0.5}
        entry["repeatable"] = repeats and random.random() < 0.5
        if model.values and random.random() < 0.5:
            entry["values"] = random.sample(model.values, random.randint(1, min(3, len(model.values))))
        elif model.types == ["token"] and random.random() < 0.3:
            entry |= random.choice([{"pattern": "[A-Z]{2}-[0-9]+"}, {"values": ["b", "a <&> é"]}])
        if random.random() < 0.1:
            entry["comment"] = "Un <mot> & deux\nlignes"
        if name == "ArchiveUnit" and random.random() < 0.5:
            entry["kind"] = f"Sorte {len(entries)}"
        entries.append(entry)
        slots = [
            each for each in model.slots.values() if each.name not in _NEVER_DRAWN and each.content != "storedGroup"
        ]
        frame = [
            each
            for each in slots
            if each.content in ("package", "units", "content") or (each.content == "unit" and depth < 5)
        ]
        chosen = [*frame, *random.sample(slots, min(len(slots), random.randint(0, 4)))] if depth < 7 else []
        for slot in random.sample(list(dict.fromkeys(chosen)), len(set(chosen))):
            draw(slot.name, model.of_child(slot.name), depth + 1, slot.repeats and slot.name[0] != "@")

    draw("ArchiveTransfer", model_of("transfer", version), 0, False)
    return entries


def mutants(text, random, count):
    """The manifest, each time with one element or attribute removed, repeated, moved or changed."""
    for _ in range(count):
        root = etree.fromstring(text.encode())
        node = random.choice(list(root.iterdescendants()))
        match random.randrange(6):
            case 0:
                node.getparent().remove(node)
            case 1:
                node.addnext(copy.deepcopy(node))
            case 2:
                node.getparent().insert(0, node)
            case 3:
                node.text = random.choice(["", "zz", "2020-01-31", "AB-1", "true", "File"])
            case 4:
                node.attrib.clear() if node.attrib else node.set("other", "x")
            case 5:
                etree.SubElement(node, random.choice(list(root.iter())).tag)
        yield etree.tostring(root)
