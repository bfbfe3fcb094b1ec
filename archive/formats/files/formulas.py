"""Keeping a spreadsheet from running a cell as a formula."""

import re

# Text that already starts with apostrophes gets one more, so that unescaping gives it back exactly.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def escape(cell: str) -> str:
    return f"'{cell}" if _FORMULA.match(cell) else cell


def unescape(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
