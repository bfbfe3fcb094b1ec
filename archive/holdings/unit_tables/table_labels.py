"""The labels of an exported table of units. A column that would not be read back so keeps Resip's title."""

from archive.core.languages.labels import field_label, label, value_label
from archive.holdings.unit_tables.table_cells import value_meant
from archive.holdings.unit_tables.table_columns import ATTRIBUTES, ID, PARENT_ID, UnitColumns
from archive.referentials.reads.table_labels import Labeller, Wording


def of_units(language: str) -> Labeller:
    columns = UnitColumns({})

    def wording(title: str) -> Wording:
        if title in (ID, PARENT_ID):
            return Wording(label("id" if title == ID else "parent", language))
        column, steps = columns.column(title), [step for step in title.split(".")[1:] if step != "0"]
        if column is None or not steps or ATTRIBUTES in steps:
            return Wording(title)
        labelled = " › ".join(step if step.isdecimal() else _label_of(step, language) for step in steps)

        def value(text: str) -> str:
            word = value_label(steps[-1], text, language)
            return word if value_meant(word, column.part.values or ()) == text else text

        return Wording(labelled if columns.column(labelled) == column else title, value)

    return wording


def _label_of(step: str, language: str) -> str:
    return field_label({"Field": step, "Unit": None}, language)
