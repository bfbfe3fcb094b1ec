"""Properties of drafts, over outlines that are drawn at random."""

import functools
import random

import pytest
from lxml import etree

from archive.formats.seda.conformity import conformity
from archive.formats.seda.grammar import grammar_faults
from archive.formats.seda.standard import VERSIONS
from archive.profiles.drafts.drafting import outlined
from archive.profiles.samples.facts import Facts
from archive.profiles.samples.writing import samples_of
from tests.harness.outlines import TERMS, draft, mutants, random_outline
from tests.harness.seeded import cases

pytestmark = pytest.mark.seeded

SEEDS = range(24)


@functools.cache
def drawn(seed):
    """The first draft of that seed whose outline does not contradict SEDA."""
    dice, version = random.Random(seed), VERSIONS[seed % len(VERSIONS)]
    while "Grammar" not in (made := draft(outline=random_outline(dice, version), version=version)):
        assert all("never both" in each["Message"] for each in made["Errors"]), made["Errors"]
    return made


@functools.cache
def sample_of(seed):
    return samples_of(drawn(seed)["Grammar"].encode(), Facts("IC", "PR"))[0].text


@pytest.mark.parametrize("seed", SEEDS[: cases(len(SEEDS))])
def test_outline_to_grammar_to_outline_changes_nothing(seed):
    made = drawn(seed)
    read = outlined(made["Grammar"].encode(), TERMS, "en")
    assert (read["Entries"], read["Exact"]) == (made["Entries"], True)
    assert draft(outline=read["Entries"], version=read["SedaVersion"])["Grammar"] == made["Grammar"]


def is_valid_for(libxml2, document):
    try:
        return libxml2.validate(etree.fromstring(document))
    except etree.XMLSyntaxError:  # Its parser already refuses an `xml:id` that is there twice.
        return False


@pytest.mark.parametrize("seed", SEEDS[: cases(len(SEEDS))])
def test_libxml2_takes_a_drafts_sample_and_agrees_with_us_on_its_mutants(seed):
    grammar, sample = drawn(seed)["Grammar"].encode(), sample_of(seed)
    second = etree.RelaxNG(etree.fromstring(grammar))
    assert second.validate(etree.fromstring(sample.encode())), second.error_log
    verdicts = [
        (not grammar_faults(grammar, "RNG", each), is_valid_for(second, each))
        for each in mutants(sample, random.Random(seed), 8)
    ]
    assert [ours for ours, _ in verdicts] == [theirs for _, theirs in verdicts]
    assert (False, False) in verdicts


@pytest.mark.parametrize("seed", SEEDS[: cases(9)])
def test_a_draft_accepts_its_samples(seed):
    """They come from unlike profiles, with mutants that SEDA still takes, so their orders and counts differ."""
    written = [sample_of(each) for each in random.Random(seed).sample(SEEDS[seed % len(VERSIONS) :: len(VERSIONS)], 4)]
    given = [*(each.encode() for each in written), *mutants(written[0], random.Random(seed), 10)]
    samples = [each for each in given if not conformity(each).errors]
    made = draft(samples=samples)
    assert (made["Errors"], len(samples) > 1) == ([], True)
    second = etree.RelaxNG(etree.fromstring(made["Grammar"].encode()))
    assert all(second.validate(etree.fromstring(each)) for each in samples)
