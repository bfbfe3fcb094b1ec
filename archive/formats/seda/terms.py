"""The built-in ontology: the leaves of SEDA 2.1 to 2.3, under the names and types that Vitam gives them."""

from collections.abc import Iterator

from archive.formats.seda.unit_shape import UNIT, Part, part_of
from models.ontology import TermOrigin, TermType
from models.vocabulary import Row

_OBJECT_GROUP = {
    **(part_of("binary").members or {}),
    **(part_of("physical").members or {}),
    # What Vitam makes of two attributes, and of the technical metadata.
    "Algorithm": Part(term_type=TermType.KEYWORD),
    "unit": Part(term_type=TermType.KEYWORD),
    "RawMetadata": Part(term_type=TermType.TEXT),
}


def _leaves(holder: Part) -> Iterator[tuple[str, Part]]:
    for name, part in (holder.members or {}).items():
        yield from [(name, part)] if part.term_type else _leaves(part)


def built_in_terms() -> list[Row]:
    terms: dict[str, Row] = {}
    for collection, holder in (("Unit", UNIT), ("ObjectGroup", Part(members=_OBJECT_GROUP))):
        for name, part in dict(_leaves(holder)).items():
            element = part.element if collection == "Unit" and part.element else name
            term = {"Identifier": name, "Type": str(part.term_type), "Origin": TermOrigin.INTERNAL.value}
            terms.setdefault(name, term | {"SedaField": element, "Collections": []})["Collections"].append(collection)
    return list(terms.values())
