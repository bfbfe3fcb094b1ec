"""The files that can be made of the answer to a transfer."""

from enum import StrEnum

from archive.holdings.transfers.report.account import Account
from archive.holdings.transfers.report.examination import EXAMINATION, TransferAnswer
from archive.holdings.transfers.report.page import page_of
from archive.holdings.transfers.report.reply import reply_of
from archive.holdings.transfers.report.table import table_of


class ReportFormat(StrEnum):
    """The form of a transfer's report."""

    HTML = "HTML"
    CSV = "CSV"


def reply(answer: TransferAnswer, language: str, tenant: int) -> str | None:
    """None if the file was no manifest; or if the answer is a receipt that an earlier release kept, as for `report`."""
    return reply_of(Account(answer, language), tenant) if EXAMINATION in answer else None


def report(answer: TransferAnswer, language: str, form: ReportFormat) -> str | None:
    write = page_of if form == ReportFormat.HTML else table_of
    return write(Account(answer, language)) if EXAMINATION in answer else None
