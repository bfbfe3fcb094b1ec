"""What an editor may offer to add to an entry of an outline."""

from collections.abc import Iterator, Sequence

from archive.core.languages.labels import element_label
from archive.formats.seda.slots import Model, document_model
from archive.profiles.outlines.outline import UNIT
from archive.referentials.reads.terms import Terms
from models.ontology import TermOrigin
from models.vocabulary import Row

_ADDED_WHOLE = (UNIT, "DataObjectReference", "DataObjectGroup", "BinaryDataObject", "PhysicalDataObject")
_UNSAID = ("Content", "Management", "DataObjectPackage", "DescriptiveMetadata", "ManagementMetadata")
"""Levels that say nothing to an archivist."""
_NOT_OFFERED = ("ArchiveUnitRefId", "History", "ToDelete", "FullUpdate", "Attachment", "LogBook")


def options_at(path: Sequence[str], version: str, terms: Terms, language: str) -> list[Row]:
    """For the entry that these names lead to, from ArchiveTransfer down: each field below it, at any depth."""
    model: Model | None = document_model(version)
    for name in path:
        model = model and model.of_child(name)
    own = sorted(
        name for name, term in terms.items() if term["Origin"] == TermOrigin.EXTERNAL and "Unit" in term["Collections"]
    )
    return [
        {
            "path": list(steps),
            "label": " › ".join(element_label(step, language, terms) for step in steps if step not in _UNSAID),
            "values": inside.values if inside else [],
        }
        for steps, inside in _below(model, own, ())
    ]


def _below(
    model: Model | None, own: list[str], above: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], Model | None]]:
    if model is None:
        return
    for name, slot in model.slots.items():
        inside = model.of_child(name)
        assert inside is not None
        if name.startswith("@") or name in _NOT_OFFERED or slot.content == "storedGroup":
            continue
        if inside.has_text or inside.is_open or name in _ADDED_WHOLE:
            yield (*above, name), inside
        else:
            yield from _below(inside, own, (*above, name))
    if model.name == "content":
        yield from (((*above, name), None) for name in own)
