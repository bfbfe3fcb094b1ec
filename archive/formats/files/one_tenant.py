"""A file that holds the records of several tenants, as a dump of a whole collection does."""

from collections.abc import Iterable, Iterator

from archive.core.problems import Malformed, Place
from archive.formats.shapes.shape import FAULTY, TENANT_TITLES, RawRecord, Shape, spelling
from archive.formats.shapes.values import is_absent, read_whole_number, trimmed
from models.operation import Reason
from models.values.message import Message, joined, quoted

_TENANTS_NAMED = 10


def of_one_tenant(records: Iterable[RawRecord], shape: Shape) -> Iterator[RawRecord]:
    """The same records. After the last, raises Malformed if they name several tenants."""
    first_places: dict[str, Place] = {}
    for at, record in records:
        keys = [key for key in record if key not in shape.fields and spelling(key) in TENANT_TITLES]
        for key in keys:
            if record[key] is not FAULTY and not is_absent(record[key]):
                first_places.setdefault(_tenant_in(record[key]), at)
        if keys and at.source is None:  # A table's header got the warning that the column is ignored.
            yield at, {key: record[key] for key in record if key not in keys}
        else:
            yield at, record
    if len(first_places) > 1:
        tenants = list(first_places)
        named = [quoted(each) for each in tenants[:_TENANTS_NAMED]]
        message = Message(
            "the records are of {count} tenants ({tenants}), and an import would merge them; make a file "
            "for each tenant, or remove _tenant from the records if you mean to merge them",
            count=len(tenants),
            tenants=joined([*named, "…"] if len(tenants) > len(named) else named),
        )
        raise Malformed(message, first_places[tenants[1]].line, Reason.NOT_ALLOWED)


def _tenant_in(value: object) -> str:
    """MongoDB's tools may write 2 as `{"$numberInt": "2"}`, and a spreadsheet as `2.0`."""
    if isinstance(value, dict) and len(value) == 1:
        [value] = value.values()
    try:
        return str(read_whole_number(value))
    except ValueError:
        return trimmed(str(value))
