"""Each field that a unit may have, under its labels: what a form offers."""

from collections.abc import Iterator, Mapping

from archive.core.rights.caller import Caller
from archive.formats.seda.unit_shape import EXTERNAL, UNIT, Part
from archive.referentials.reads.terms import terms_of
from models.archive_unit import MANAGEMENT
from models.ontology import TermOrigin
from models.values.term_labels import label_of
from models.vocabulary import Row

_UNSAID = (MANAGEMENT, "Rules", "Inheritance")
"""Levels of the JSON that a manifest does not have."""


async def unit_fields(caller: Caller) -> list[Row]:
    terms = await terms_of(caller)
    own = [
        name for name, term in terms.items() if term["Origin"] == TermOrigin.EXTERNAL and "Unit" in term["Collections"]
    ]
    return list(_leaves({**dict.fromkeys(own, EXTERNAL), **(UNIT.members or {})}, {}, terms))


def _leaves(members: Mapping[str, Part], above: Mapping[str, bool], terms: Mapping[str, Row]) -> Iterator[Row]:
    """`above` says of each step whether it is a list."""
    for name, part in members.items():
        path, lists = (*above, name), {**above, name: part.is_array}
        if part.members is not None:
            yield from _leaves(part.members, lists, terms)
        elif name in terms:
            said = [terms.get(step, {"Identifier": step}) for step in path if step not in _UNSAID]
            yield {
                "Path": ".".join(path),
                "French": [label_of(term, in_french=True) for term in said],
                "English": [label_of(term, in_french=False) for term in said],
                "Type": terms[name]["Type"],
                "Repeatable": part.is_array or path[-2:] == ("Rules", "Rule"),
                "Lists": [step for step in path if lists[step]],
                "Values": part.values,
            }
