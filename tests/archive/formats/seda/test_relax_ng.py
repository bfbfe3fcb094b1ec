"""Our RELAX NG validator: libxml2's verdicts, and each fault where it is."""

import random

import pytest
from lxml import etree

from archive.formats.relax_ng import patterns
from archive.formats.seda.grammar import grammar_faults
from tests.harness.grammars import SEDA, data, described, element, grammar, profile
from tests.harness.manifests import manifest, tag, tags, unit
from tests.harness.mutations import mutated
from tests.harness.seeded import cases

LETTER = described("Item", tag("oneOrMore", element("Tag")), tag("optional", element("SentDate", data("date"))))
NOTE = described("Item", element("Description"), element("Version", data("integer", maxInclusive=20)))
PROFILE = profile(tag("oneOrMore", described("File", children=tag("oneOrMore", LETTER) + tag("zeroOrMore", NOTE))))


def files(count=2):
    def file(rank):
        letters = (unit(f"l{rank}{each}", content=tags(Tag="a", SentDate="2020-01-31")) for each in range(3))
        note = unit(f"n{rank}", content=tags(Description="a", Version=2))
        return unit(f"f{rank}", *letters, note).replace("Item", "File", 1)

    root = etree.fromstring(manifest(*map(file, range(count)), message="m"))
    etree.indent(root)
    return root


def faults(content, document):
    return grammar_faults(content, "RNG", etree.tostring(document))


@pytest.mark.seeded
def test_one_slip_gives_libxml2s_verdict_and_one_error():
    chance, referee, counts = random.Random(1), etree.RelaxNG(etree.fromstring(PROFILE)), []
    for _ in range(cases(300)):
        document, slip = mutated(chance, files())
        found = faults(PROFILE, document)
        assert bool(found) != referee.validate(document), slip
        # Emptying an element takes several of its children away.
        counts += [(len(found), slip)] * (bool(found) and not slip.startswith("value"))
    assert len(counts) > cases(150)
    assert [slip for count, slip in counts if count > 1] == []


@pytest.mark.parametrize(
    ("name", "path", "text", "message"),
    [
        ("l11", "DescriptionLevel", "File", 'found "File"; expected "Item"'),
        ("l02", "SentDate", "hier", 'found "hier"; expected a date such as 2024-01-31'),
        ("n1", "Version", "21", "maxInclusive 20"),
        ("l10", "Tag", None, "found SentDate; expected Tag first"),
        ("n0", "Version", None, "found the end of Content; expected Version first"),
    ],
)
def test_a_fault_is_told_at_its_line_and_unit(name, path, text, message):
    document = etree.fromstring(etree.tostring(files()))
    node = document.find(f".//*[@id='{name}']/{{*}}Content/{{*}}{path}")
    line, node.text = node.sourceline, text
    if text is None:
        node.getparent().remove(node)
    [(at, field, told)] = faults(PROFILE, document)
    assert (at.line, at.unit, field, message in told) == (line, name, path, True), told


def random_pattern(chance, depth):
    """A pattern, and what writes content that may follow it."""
    name = chance.choice("abc")
    if depth == 0:
        content, text = chance.choice(
            [
                ("<text/>", "t"),
                ("<empty/>", ""),
                (tags(value="1"), " 1"),
                (data("int"), "12"),
                (tag("list", tag("oneOrMore", data("int"))), "1 2"),
            ]
        )
        attribute = chance.choice(["", tag("optional", tag("attribute", name="id"))])
        return element(name, attribute, content), lambda: tag(name, text)
    (first, one), (second, other) = (random_pattern(chance, chance.randrange(depth)) for _ in range(2))
    return chance.choice(
        [
            (tag("group", first, second), lambda: one() + other()),
            (tag("choice", first, second), lambda: chance.choice([one, other])()),
            (tag("optional", first), lambda: one() * chance.randrange(2)),
            (tag("zeroOrMore", first), lambda: one() * chance.randrange(3)),
            (tag("oneOrMore", first), lambda: one() + one()),
            (element(name, first), lambda: tag(name, one())),
            (element(name, tag("interleave", element("d"), first)), lambda: tag(name, one(), tag("d"))),
            (element(name, tag("mixed", first)), lambda: tag(name, "t", one())),
        ]
    )


def test_random_grammars_give_libxml2s_verdicts():
    chance, verdicts = random.Random(2), []
    for _ in range(150):
        pattern, write = random_pattern(chance, 3)
        content = grammar(element("root", element("head"), pattern))
        referee = etree.RelaxNG(etree.fromstring(content))
        sound = etree.fromstring(tag("root", tag("head"), write(), xmlns=SEDA))
        assert faults(content, sound) == []
        for _ in range(4):
            document = etree.fromstring(etree.tostring(mutated(chance, sound)[0]))
            verdicts.append(referee.validate(document))
            assert verdicts[-1] == (not faults(content, document)), (content, etree.tostring(document))
    assert 50 < sum(verdicts) < 550


@pytest.mark.parametrize("last", [unit("z"), unit("z", title=None)], ids=["sound", "faulty"])
def test_the_work_is_linear_when_a_unit_matches_two_blocks(monkeypatch, last):
    content, steps, derive = profile(tag("zeroOrMore", described("Item")) * 2), [], patterns.Patterns.derive
    monkeypatch.setattr(patterns.Patterns, "derive", lambda *given: steps.append(1) or derive(*given))

    def work(count):
        steps.clear()
        found = faults(content, etree.fromstring(manifest(*(unit(f"u{rank}") for rank in range(count)), last)))
        assert [at.unit for at, _, _ in found] == ["z"] * ("Title" not in last)
        return len(steps)

    assert 0 < work(2_000) <= 10 * work(200)


def test_many_faults_are_each_told_once_and_no_sound_unit_is_blamed():
    chance = random.Random(3)
    for count in (2, 3, 5, 9, 20):
        document = files(8)
        letters = chance.sample(document.xpath("//*[starts-with(@id, 'l')]"), count)
        for letter in letters:
            level, title, _, date = letter[0]
            if chance.random() < 0.4:
                letter[0].remove(title)
            else:
                chance.choice([level, date]).text = "?"
        assert sorted(at.unit for at, _, _ in faults(PROFILE, document)) == sorted(each.get("id") for each in letters)


@pytest.mark.parametrize(
    ("kind", "value", "same", "other"),
    [
        ("boolean", "true", " 1", "false"),
        ("integer", "7", "+07", "8"),
        ("decimal", "1.5", "1.50", "15"),
        ("date", "2020-01-31", "2020-01-31 ", "2020-01-30"),
        ("token", "a b", " a  b", "ab"),
        ("string", "a", "a", "a "),
        *((kind, "a", " a", "b") for kind in ("NCName", "ID", "IDREF", "anyURI", "language", "NMTOKEN", "QName")),
        *((kind, "12", "12", "13") for kind in ("float", "double", "hexBinary", "long", "normalizedString")),
    ],
)
def test_a_value_is_compared_as_its_type_says(kind, value, same, other):
    content = grammar(element("root", tag("value", value, type=kind)))
    documents = (etree.fromstring(tag("root", text, xmlns=SEDA)) for text in (same, other))
    assert [len(faults(content, document)) for document in documents] == [0, 1]


@pytest.mark.parametrize(
    ("content", "verdicts"),
    [
        ('<value type="QName" xmlns:a="urn:one">a:x</value>', [True, False, False, False]),
        ('<value type="QName">x</value>', [False, False, False, True]),
        (data("QName"), [True, True, False, True]),
        ('<list><value type="QName" xmlns:a="urn:one">a:x</value></list>', [True, False, False, False]),
    ],
)
def test_a_qname_is_compared_by_its_namespace_and_not_by_its_prefix(content, verdicts):
    declarations = {"xmlns": SEDA, "xmlns:b": "urn:one", "xmlns:a": "urn:two"}
    documents = [etree.fromstring(tag("root", text, **declarations)) for text in ("b:x", "a:x", "c:x", " x")]
    assert [not faults(grammar(element("root", content)), each) for each in documents] == verdicts
