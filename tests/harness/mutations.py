"""Seeded manifests that use all of SEDA, and slips in any document."""

import copy
import itertools
from dataclasses import dataclass

from lxml import etree

from archive.formats.files.xml import end_line_of, parse_xml
from archive.formats.seda.conformity import PREFIXES
from archive.formats.seda.notation import contents
from archive.formats.seda.standard import NAMESPACE, VALUES

SAMPLES = {
    "language": "fr",
    "digest": "0a1b",
    "base64": "YWJj",
    "boolean": "true",
    "decimal": "1.5",
    "day": "2020-01-31",
    "date": "2020-01-31",
    "instant": "2020-01-31T09:30:00",
    "duration": "PT90S",
    "playingTime": "00:01:30",
    "reference": "id0",
    **dict.fromkeys(("int", "integer", "size"), "12"),
}
WRONG = [
    "",
    " ",
    "hier",
    "0",
    "-1",
    "1,5",
    "TRUE",
    "2020",
    "2020-02-30",
    "2020-01-31T09:30",
    "31/01/2020",
    "a b",
    "id0",
    " 12 ",
]


def sample(chance, version, dialect):
    """A manifest that the facts of `standard` allow, but for a reference that has nothing to refer to."""
    rules, namespace, numbers = contents(version, dialect), NAMESPACE + version, itertools.count()

    def fill(node, term, depth):
        if term.kind == "element":
            fill(etree.SubElement(node, f"{{{namespace}}}{term.text}"), named(term.content), depth + 1)
        elif term.kind == "attribute":
            prefix, _, name = term.text.rpartition(":")
            fill(holder := etree.Element("holder"), named(term.content), depth)
            node.set(f"{{{PREFIXES[prefix]}}}{name}" if prefix else name, holder.text)
        elif term.kind == "literal" or term.text in VALUES:
            node.text = {"literal": term.text}.get(term.kind, SAMPLES.get(term.text, "texte"))
            node.text = f"id{next(numbers)}" if (term.kind, term.text) == ("name", "id") else node.text
        elif term.text in ("ANY", "FOREIGN"):
            etree.SubElement(node, "{urn:other}Other").text = "a"
        elif term.kind == "name":
            fill(node, rules[term.text], depth)
        else:
            count = (term.kind not in "?*") + (
                term.kind in "?*+" and chance.random() < (0.85, 0.85, 0.8, 0.6, 0.4, 0.25, 0.3, 0.3, 0)[min(depth, 8)]
            )
            for part in [chance.choice(term.parts)] if term.kind == "|" else term.parts * count:
                fill(node, part, depth)

    def named(name):
        return type(rules["document"])("name", text=name)

    root = etree.Element(f"{{{namespace}}}ArchiveTransfer", nsmap={None: namespace})
    fill(root, rules["transfer"], 0)
    return root


def mutated(chance, original):
    """A copy with one slip, which may be harmless; and what the slip is."""
    root = copy.deepcopy(original)
    nodes = list(root.iter("*"))
    node = chance.choice(nodes[1:])
    parent, name = node.getparent(), etree.QName(node).localname
    slip = chance.choice(["remove", "repeat", "move", "rename", "add", "value", "value", "attribute", "text"])
    if slip == "remove":
        parent.remove(node)
    elif slip == "repeat":
        node.addnext(copy.deepcopy(node))
    elif slip == "move":
        parent.insert(chance.randrange(len(parent)), node)
    elif slip == "rename":
        node.tag = chance.choice([node.tag + "x", chance.choice(nodes).tag])
    elif slip == "add":
        node.addnext(etree.Element(node.tag.replace(name, "Intrus")))
    elif slip == "attribute":
        key = chance.choice([*node.attrib, *node.attrib, "id", f"{{{PREFIXES['xml']}}}lang", "schemeID"])
        if node.attrib.pop(key, None) is None or chance.random() < 0.5:
            node.set(key, chance.choice(WRONG))
    elif slip == "value" and len(node):
        node[:] = []
    else:
        node.text = chance.choice(WRONG)
    return root, f"{slip} {name}"


@dataclass
class Planted:
    """A slip that can be made in any copy of a document."""

    kind: str
    rank: int
    """Of its element, in the order of the document."""
    detail: str = ""

    def make(self, nodes):
        """Make it in a copy. Return the parent, and the children that an error may be on; None is the parent's end."""
        node = nodes[self.rank]
        parent, following = node.getparent(), list(node.itersiblings())
        if self.kind == "remove":
            parent.remove(node)
            return parent, [*following, None]
        if self.kind == "swap":
            following[0].addnext(node)
            return parent, [node, following[0]]
        if self.kind == "repeat":
            node.addnext(twin := copy.deepcopy(node))
            return parent, [node, twin]
        if self.kind == "add":
            node.addprevious(node := etree.Element(node.tag.replace(etree.QName(node).localname, "Intrus")))
        elif self.kind == "misspell":
            node.tag += "s"
        elif self.kind == "attribute":
            node.set("poids", "1")
        else:
            node.text = self.detail
        return parent, [node]


def _slip_for(chance, nodes, node):
    kinds = ["remove", "add", "misspell", "attribute", *["value", "value", "repeat"] * (not len(node))]
    kinds += ["swap"] * (node.getnext() is not None)
    return Planted(chance.choice(kinds), nodes.index(node), chance.choice(["hier", "-1,5", "31/01/2020", ""]))


def with_slips(original, slips):
    """The text of a copy with these slips, and for each the lines on which an error places it."""
    root = copy.deepcopy(original)
    nodes = list(root.iter("*"))
    blamed = [slip.make(nodes) for slip in slips]
    etree.indent(root)
    text = etree.tostring(root)
    parsed = dict(zip(root.iter("*"), parse_xml(text).iter("*"), strict=True))
    lines = [
        {
            end_line_of(parsed[parent]) if each is None else parsed[each].sourceline
            for each in among
            if each in parsed or each is None
        }
        for parent, among in blamed
    ]
    return text, lines


def several_slips(chance, original, among, count, is_refused):
    """Up to `count` slips on the elements `among`. Each is refused by itself, and none is in or beside another."""
    nodes, chosen, taken = list(original.iter("*")), [], set()
    for node in chance.sample(among, min(len(among), 6 * count)):
        reach = {*node.iter("*"), *([] if node.getnext() is None else node.getnext().iter("*"))}
        slip = _slip_for(chance, nodes, node)
        if len(chosen) < count and taken.isdisjoint(reach) and is_refused(with_slips(original, [slip])[0]):
            chosen.append(slip)
            taken |= reach
    return chosen
