"""The parts of a write's receipt."""

from collections.abc import Sequence

from archive.core.rights.record_kinds import Resource
from models.values.message import Message
from models.vocabulary import Row

EXAMPLES = 10
"""How many records an impact names."""


def impact(resource: Resource, count: int, examples: Sequence[str], message: Message) -> Row:
    """One item of a receipt's `Impact`."""
    return {
        "RecordType": resource.document.stored_name(),
        "Count": count,
        "Examples": examples[:EXAMPLES],
        "Message": message,
        "Text": message.as_row(),
    }
