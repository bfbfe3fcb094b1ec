"""Reading the JSON that a caller gives as a unit's metadata."""

import itertools
from typing import Any

from archive.core import limits
from archive.core.problems import Place, Report
from archive.formats.seda.management_rules import INVALID_UNIT, without_end_dates
from archive.formats.shapes.free_json import is_too_deep, unstorable
from models.archive_unit import MANAGEMENT, PROFILE, Metadata
from models.operation import Reason
from models.values.message import Message, quoted
from models.vocabulary import Row

_MOST_FAULTS = 100


def as_vitam_sees_it(metadata: Metadata) -> Row:
    """`_mgt` is `#management`, which is always there; other names that start with `_` are the system's."""
    seen = {name: value for name, value in metadata.items() if not name.startswith("_")}
    seen.setdefault(MANAGEMENT, metadata.get("_mgt", {}))
    if seen.get(PROFILE) in (None, ""):
        seen.pop(PROFILE, None)
    return seen


def read_metadata(value: Any, report: Report, at: Place) -> Row | None:
    """A caller's JSON as it will be checked and stored, or None if it cannot be."""
    if not isinstance(value, dict):
        faults = [("metadata", Message("expected a block between braces, not {value}", value=quoted(value)))]
    elif is_too_deep(value):
        faults = [("metadata", Message("blocks are nested more than {limit} deep", limit=limits.JSON_DEPTH))]
    else:
        faults = list(itertools.islice(unstorable(value), _MOST_FAULTS))
    for path, message in faults:
        report.error(Reason.INVALID_VALUE, message, at, path, INVALID_UNIT)
    if faults:
        return None
    for name in value:
        if name.startswith("_") and (name != "_mgt" or MANAGEMENT in value):
            report.warn(
                Reason.IGNORED_INPUT, Message("names that start with _ are the system's, so it is ignored"), at, name
            )
        elif name.lower() == "management":
            report.warn(
                Reason.NOT_CONFORMING,
                Message("rules here have no effect; they go under {management}", management=MANAGEMENT),
                at,
                name,
            )
    given = as_vitam_sees_it(value)
    if (metadata := without_end_dates(given)) != given:
        report.warn(
            Reason.IGNORED_INPUT,
            Message("the server computes the EndDate of each rule, so yours is ignored"),
            at,
            MANAGEMENT,
        )
    return metadata
