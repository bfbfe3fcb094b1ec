"""CSV for a program, which would store the apostrophe that keeps a spreadsheet from running a cell.

Text is written as it is. Someone may still open the file in a spreadsheet on its way, so a formula is refused.
"""

import csv
import io
import re
from collections.abc import Iterable

from models.values.message import Message

# The French "dossier(s)" is no call of a function.
_CALL_OR_LINK = re.compile(r"[A-Za-z]\d{0,2}\((?!(?:e|s|es|x)\))|\|[^|]*!")
_NUMBER, _CELL = r"\d++(?:[.,]\d++)?", r"\$?[A-Za-z]{1,3}\$?\d++"
_OPERAND = rf"[-+(\s]*+(?:{_NUMBER}|{_CELL})[)%\s]*+"
_CALCULATION = re.compile(rf"{_OPERAND}(?:[-+*/^&:<>=]++{_OPERAND})++|[-+]{_CELL}")


def formula_fault(text: str) -> Message | None:
    """None for text that only starts with a sign, such as `- entretien`, `-5` or `+33 1 23 45 67 89`."""
    text = text.strip()
    is_signed = text.startswith(("+", "-", "@"))
    if text.startswith("=") or (is_signed and (_CALL_OR_LINK.search(text) or _CALCULATION.fullmatch(text))):
        return Message("a spreadsheet would run it as a formula; start it with a word")
    return None


def plain_lines(rows: Iterable[Iterable[str]], separator: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()
