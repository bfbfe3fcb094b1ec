"""The values in the metadata of objects and of their groups. Vitam types them by the ontology, and refuses markup."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from archive.formats.files.xml import Element, line_of, local_name
from archive.formats.seda.term_values import typed_text
from archive.formats.seda.unit_schema import markup_fault
from models.values.message import Message, message_of


class ValueFault(NamedTuple):
    name: str
    line: int
    message: Message


def value_faults(element: Element, term_types: Mapping[str, str]) -> Iterator[ValueFault]:
    """Those of every value inside that element, however deep: in OtherMetadata too."""
    for leaf in element.iterdescendants():
        if len(leaf) or not (text := (leaf.text or "").strip()):
            continue
        name = local_name(leaf)
        if markup := markup_fault(text):
            yield ValueFault(name, line_of(leaf), markup)
            continue
        try:
            typed_text(name, text, term_types.get(name))
        except ValueError as error:
            yield ValueFault(name, line_of(leaf), message_of(error))
