"""A transfer's problems as a table, for a spreadsheet: one row for each, kind after kind."""

from collections.abc import Iterator

from archive.core.languages import ENGLISH
from archive.core.runtime.jobs import stoppable
from archive.formats.files.csv_lines import write_csv_lines
from archive.holdings.transfers.report.account import Account, without_ranks
from archive.holdings.transfers.report.reply import only_the_first
from models.values.message import Message

_TITLES = (
    Message("Severity"),
    Message("Kind of problem"),
    Message("Count of its kind"),
    Message("Code"),
    Message("Line"),
    Message("Unit"),
    Message("Title of the unit"),
    Message("Field"),
    Message("Problem"),
)


def severity(is_error: bool) -> Message:
    return Message("Error") if is_error else Message("Warning")


def table_of(account: Account) -> str:
    """Excel needs the byte order mark to read accents, and in French it splits cells at semicolons."""
    return "\ufeff" + write_csv_lines(_rows(account), "," if account.language == ENGLISH else ";").decode()


def _rows(account: Account) -> Iterator[list[object]]:
    yield list(map(account.say, _TITLES))
    for number, kind in enumerate(account.kinds, 1):
        start = [account.say(severity(kind.first.is_error)), number, len(kind.occurrences), kind.first.code]
        field = account.field_named(without_ranks(kind.first.field)) if kind.first.field else None
        for each in stoppable(kind.occurrences):
            yield [*start, each.line, each.unit, each.title, field, account.say(each.message)]
    if account.is_cut:
        yield [*[None] * (len(_TITLES) - 1), account.say(only_the_first())]
