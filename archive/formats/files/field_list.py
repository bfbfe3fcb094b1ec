"""The table of fields from which a control schema, or an archive profile, is drafted."""

import re

from pydantic import AliasChoices, Field

from archive.core.problems import Malformed, Place, Report
from archive.formats.files.table_records import read_table_records
from archive.formats.shapes.shape import report_missing, shape_of
from models.base_document import Block
from models.vocabulary import Row

_WORDS = dict.fromkeys(("obligatoire", "required", "répétable", "repeatable"), "yes") | dict.fromkeys(
    ("facultatif", "facultative", "optional", "unique"), "no"
)


class _Columns(Block):
    path: str = Field(validation_alias=AliasChoices("Path", "Field", "Champ"))
    required: bool = Field(False, validation_alias=AliasChoices("Required", "Obligatoire", "Présence"))
    repeatable: bool | None = Field(None, validation_alias=AliasChoices("Repeatable", "Répétable"))
    values: str | None = Field(None, validation_alias=AliasChoices("Values", "Valeurs"))
    pattern: str | None = Field(None, validation_alias=AliasChoices("Pattern", "Forme", "Motif"))


class _ProfileColumns(_Columns):
    unit: str | None = Field(None, validation_alias=AliasChoices("Unit", "Unité"))
    comment: str | None = Field(None, validation_alias=AliasChoices("Comment", "Commentaire"))


def read_field_list(content: bytes, report: Report, *, has_units: bool = False) -> list[tuple[Place, Row]]:
    """Each field under the names of the API's FieldRule. Values are separated by | or by line breaks.

    With `has_units`, a line may also have a `unit` and a `comment`, and one that names a unit needs no path.
    """
    shape = shape_of(_ProfileColumns if has_units else _Columns)
    fields = []
    try:
        for at, record in read_table_records(content, shape, report):
            worded = {name: _WORDS.get(str(record.get(name)).strip().lower()) for name in ("Required", "Repeatable")}
            given = shape.read({**record, **{name: value for name, value in worded.items() if value}}, report, at)
            row = {name.lower(): value for name, value in shape.merge(None, given).items()}
            if given.get("Path") is None and given.get("Unit") is None:
                report_missing(report, at, "Path")
            if "values" in row:
                row["values"] = [value.strip() for value in re.split(r"[|\n]", row["values"]) if value.strip()]
            fields.append((at, row))
    except Malformed as fault:
        report.refuse(fault)
    return fields
