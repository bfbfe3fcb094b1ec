"""An exported table under the labels of forms. A label is used only where an import reads it back."""

from collections.abc import AsyncIterator, Callable, Sequence
from typing import NamedTuple

from archive.core.languages import ENGLISH
from archive.core.languages.labels import field_label, label
from archive.formats.shapes.shape import Shape

Table = AsyncIterator[Sequence[Sequence[object]]]
"""Its rows, a batch at a time. The first batch is the header alone."""


class Wording(NamedTuple):
    """How one column is written."""

    title: str
    value: Callable[[str], str] = str


Labeller = Callable[[str], Wording]
"""From a column's usual title."""


def of_a_referential(shape: Shape, language: str) -> Labeller:
    def wording(title: str) -> Wording:
        name = shape.name_for(title)
        if name is None or shape.name_for(label(name, language)) != name:
            return Wording(title)

        def value(text: str) -> str:
            labelled = label(text, language)
            return labelled if shape.value_for(name, labelled) == text else text

        return Wording(label(name, language), value)

    return wording


def of_the_register(language: str) -> Labeller:
    def wording(title: str) -> Wording:
        labelled = field_label({"Field": title.removeprefix("_")}, language)
        return Wording(labelled, lambda text: label(text, language)) if title == "Status" else Wording(labelled)

    return wording


async def with_labels(table: Table, labeller: Labeller, language: str) -> Table:
    [titles] = await anext(table)
    columns = [labeller(str(title)) for title in titles]
    no, yes = ("no", "yes") if language == ENGLISH else ("non", "oui")

    def worded(cell: object, column: Wording) -> object:
        if isinstance(cell, bool):
            return yes if cell else no
        if isinstance(cell, list):
            return [worded(item, column) for item in cell]
        return column.value(cell) if isinstance(cell, str) else cell

    yield [[column.title for column in columns]]
    async for batch in table:
        yield [list(map(worded, row, columns)) for row in batch]
