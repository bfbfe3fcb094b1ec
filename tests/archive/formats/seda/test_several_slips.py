"""However many slips a block has, each is an error on its own line."""

import random

import pytest
from lxml import etree

from archive.formats.relax_ng.readings import Reader
from archive.formats.seda.conformity import conformity
from archive.formats.seda.grammar import grammar_faults
from archive.formats.seda.standard import VERSIONS
from tests.archive.formats.seda.test_relax_ng import PROFILE, files
from tests.harness.manifests import manifest, tag, tags, unit
from tests.harness.mutations import Planted, sample, several_slips, with_slips
from tests.harness.seeded import cases

BLOCKS = "//*[local-name()='Content' or local-name()='Management'][count(*) > 1]"


def seda_errors(text):
    """But for references, which a seeded manifest makes at random."""
    return [each for each in conformity(text).errors if "has the" not in each[2]]


def profile_errors(text):
    return grammar_faults(PROFILE, "RNG", text)


def seeded_manifest(chance):
    while True:
        root = sample(chance, chance.choice(VERSIONS), "vitam")
        if root.xpath(BLOCKS) and root.xpath("count(//*)") < 250:
            return root


@pytest.mark.seeded
@pytest.mark.parametrize("scope", ["one block", "across units"])
@pytest.mark.parametrize(
    ("make", "errors"), [(seeded_manifest, seda_errors), (lambda _: files(), profile_errors)], ids=["SEDA", "a profile"]
)
def test_one_to_five_slips_are_each_placed(make, errors, scope):
    chance, placed, told = random.Random(scope), [], 0
    for count in [1, 2, 3, 4, 5] * cases(8):
        root = make(chance)
        among = list((chance.choice(root.xpath(BLOCKS)) if scope == "one block" else root).iterdescendants("*"))
        text, expected = with_slips(root, several_slips(chance, root, among, count, errors))
        lines = [at.line for at, _, _ in errors(text)]
        placed += [not each.isdisjoint(lines) for each in expected]
        told += len(lines)
    assert len(placed) > cases(60)
    assert sum(placed) >= 0.97 * len(placed)
    assert told <= 1.1 * len(placed)


@pytest.mark.parametrize("errors", [seda_errors, profile_errors], ids=["SEDA", "a profile"])
@pytest.mark.parametrize("kind", ["swap", "misspell", "repeat", "attribute", "value"])
def test_a_slip_that_every_unit_repeats_is_placed_in_each_and_worked_out_once(monkeypatch, errors, kind):
    steps, step = [], Reader.step
    monkeypatch.setattr(Reader, "step", lambda *given: steps.append(1) or step(*given))

    def steps_for(count):
        root = files(count)
        ranks = [rank for rank, node in enumerate(root.iter("*")) if node.tag.endswith("DescriptionLevel")]
        text, expected = with_slips(root, [Planted(kind, rank, "Piece") for rank in ranks])
        steps.clear()
        lines = [at.line for at, _, _ in errors(text)]
        assert [line in each for line, each in zip(lines, expected, strict=True)] == [True] * 5 * count
        return len(steps)

    assert 0 < steps_for(60) <= steps_for(12)


def told(content):
    root = etree.fromstring(content)
    etree.indent(root)
    found = conformity(etree.tostring(root))
    return [(field, message.partition(";")[0]) for _, field, message in found.errors], [
        each[1] for each in found.warnings
    ]


def test_a_block_with_several_slips_is_not_given_up_nor_said_to_be_taken_by_vitam():
    rules = tag("StorageRule", tags(Rule="a")) + tag("AppraisalRule", tags(Rule="b"))
    writers = tag("Writer", tags(BirthName="a", FirstName="b")) * 2
    assert told(manifest(unit("u", management=rules, content=writers + tags(StartDate="hier")))) == (
        [
            ("FinalAction", "found the end of StorageRule"),
            ("FinalAction", "found the end of AppraisalRule"),
            *[("FirstName", "found FirstName out of order, or once too often")] * 2,
            ("StartDate", 'found "hier"'),
        ],
        [],
    )


def test_what_vitam_takes_is_still_told_beside_an_error_elsewhere():
    errors, warned = told(manifest(unit("a", content=tags(Matricule="1")), unit("b", content=tags(EndDate="hier"))))
    assert ([field for field, _ in errors], warned) == (["EndDate"], ["Matricule"])


@pytest.mark.parametrize("wrong", [["Tags"], ["tag"], ["Intrus"], ["Descriptoin", "Tags"]])
def test_a_misspelt_element_is_blamed_and_not_its_correct_neighbour(wrong):
    content = manifest(unit("u", content=tags(**dict.fromkeys(wrong, "a"), Tag="b")))
    assert [field for field, _ in told(content)[0]] == wrong


def test_a_misspelt_element_is_told_the_name_that_it_is_close_to():
    [(_, _, message)] = conformity(manifest(unit("u", content=tags(Tags="a", Tag="b"))).encode()).errors
    assert message.endswith('the nearest known name is "Tag"')
