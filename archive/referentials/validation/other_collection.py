"""A file that was meant for another collection. Most of its keys would be ignored, and its records could never go."""

from collections.abc import Collection, Iterable

from archive.core.problems import Report
from archive.referentials.declaration import Referential
from models.operation import Reason
from models.values.message import Message
from models.vocabulary import Row

_ASSIGNED = ("Identifier", "Name", "CreationDate")


def check_collection(
    referential: Referential, others: Iterable[Referential], records: Iterable[Row], report: Report
) -> None:
    """From the keys that were read, and those that the report says were ignored."""
    ignored = {each.get("Field", "") for each in report.warnings if each["Reason"] == Reason.IGNORED_INPUT}
    if not ignored:
        return
    read = {name for record in records for name in record}

    def evidence(other: Referential) -> Collection[str]:
        foreign = {name for key in ignored if (name := other.shape.name_for(key)) and name not in _ASSIGNED}
        own = read - other.shape.fields.keys()
        # People add columns of their own to a list, and an import of a list can be undone.
        is_enough = len(foreign) > 1 or not referential.whole_list or not foreign.isdisjoint(other.shape.required)
        return sorted(foreign) if is_enough and not own else ()

    other = max((each for each in others if each is not referential), key=lambda each: len(evidence(each)))
    if keys := evidence(other):
        message = Message(
            "this file seems to be for {collection}, since it has {keys}; import it there",
            collection=other.collection.lower(),
            keys=", ".join(keys),
        )
        report.error(Reason.MALFORMED_FILE, message)
