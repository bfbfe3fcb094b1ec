"""A referential as Vitam's importers take it: agencies and rules as CSV, the others as JSON."""

import re
from collections.abc import AsyncIterator, Iterator

from archive.administration.exports.exporting import Export, batches_of, json_list, unused_fields
from archive.administration.exports.plain_csv import formula_fault, plain_lines
from archive.administration.exports.refusals import Faults
from archive.core.problems import Denied
from archive.core.rights.permissions import granted_by
from archive.core.rights.record_kinds import UNITS
from archive.core.runtime.jobs import in_thread
from archive.formats.files.table import cell_text
from archive.referentials.declaration import Referential
from models.access_contract import FOR_ALL, FOR_OTHERS
from models.file_rule import UNLIMITED, RuleMeasurement
from models.storage.store import Store
from models.values.message import Message, plural, quoted
from models.vocabulary import Collection, Query, Row

_GUID = re.compile(r"[a-z2-7]{36}")
# The named group of a regular expression, `(?<year>`, is no tag.
_MARKUP = re.compile(r"(?<!\(\?)</?[A-Za-z]\w*+(?:\s[^<>]*+|/)?>|&[A-Za-z][A-Za-z0-9]++;|<!\[CDATA\[|<!ENTITY")
_LONGEST_RUN = 5_000
_SAID_BY_THE_PROFILE = "SedaVersion"
"""Vitam 7 lacks it, and loses nothing by that: it goes by the profile's grammar or schema alone."""

_Fault = tuple[str, Message]
"""A field, and why Vitam would not take its value."""


def refuse_what_vitam_cannot_import(referential: Referential) -> None:
    if referential.collection is Collection.ONTOLOGY:
        message = Message(
            "Vitam replaces its whole ontology by the file, and has internal terms that this one lacks: it would "
            "refuse the file or, if forced, delete them. Export the EXTERNAL terms for no receiver, and add them to "
            "Vitam's own ontology file."
        )
        raise Denied(message, "BAD_USER_INPUT")
    if referential.collection is Collection.FILE_FORMATS:
        message = Message("Vitam reads formats only from a PRONOM signature file. Give it the one that you imported.")
        raise Denied(message, "BAD_USER_INPUT")


class VitamFile:
    def __init__(self, referential: Referential, version: int) -> None:
        self._referential = referential
        self._unknown_fields = (*referential.newer_fields, _SAID_BY_THE_PROFILE) if version == 7 else ()
        self._faults = Faults(f"Vitam {version}")

    async def written(self, store: Store, what: Export, where: Query) -> AsyncIterator[bytes]:
        """The refusal, if any, comes after the last part."""
        if self._referential.whole_list:
            await self._refuse_a_part_of_the_list(store, where)
        what = what.without([*self._unknown_fields, *await unused_fields(store, self._referential, where)])
        batches = self._checked_batches(store, what, where)
        if what.is_csv:
            yield plain_lines([what.fields]).encode()
            async for batch in batches:
                yield plain_lines([cell_text(row.get(name)) for name in what.fields] for row in batch).encode()
        else:
            async for chunk in json_list(batches, what.fields):
                yield chunk
        self._faults.refuse_if_any()

    async def _refuse_a_part_of_the_list(self, store: Store, where: Query) -> None:
        document = self._referential.document
        if left_out := await store.count(document, {}) - await store.count(document, where):
            message = plural(
                "Vitam replaces its whole list by the file, so it would delete the {count} record that this search "
                "or filter leaves out. Export the whole list.",
                "Vitam replaces its whole list by the file, so it would delete the {count:,} records that this search "
                "or filter leaves out. Export the whole list.",
                count=left_out,
            )
            raise Denied(message, "BAD_USER_INPUT")

    async def _checked_batches(self, store: Store, what: Export, where: Query) -> AsyncIterator[list[Row]]:
        async for batch in batches_of(store, what, where):
            # Vitam makes the same administrator's context and security profile, and would refuse a second.
            if rows := [self._respelt(row) for row in batch if not self._referential.is_built_in(row)]:
                await in_thread(self._check, rows, what)
                yield rows

    def _respelt(self, row: Row) -> Row:
        """With the same meaning, where Vitam knows fewer ways to say it."""
        if self._referential.collection is Collection.SECURITY_PROFILES:
            return row | {"Permissions": sorted(granted_by(tuple(row["Permissions"])))}
        if row.get("RuleDuration") == UNLIMITED and not row.get("RuleMeasurement"):
            return row | {"RuleMeasurement": RuleMeasurement.YEAR.value}
        return row

    def _check(self, rows: list[Row], what: Export) -> None:
        for row in rows:
            for field, cause in (*self._lost_fields(row), *self._foreign_units(row), *_unfit_texts(row, what)):
                self._faults.add(row[self._referential.document.key_field], field, cause)

    def _lost_fields(self, row: Row) -> Iterator[_Fault]:
        is_access_contract = self._referential.collection is Collection.ACCESS_CONTRACTS
        for name in sorted(self._unknown_fields):
            if not row.get(name) or name == _SAID_BY_THE_PROFILE:
                continue
            if is_access_contract:
                yield name, Message("Vitam 7 would drop it, and the contract would not show the same units there")
            else:
                yield name, Message("Vitam 7 has no such field, and would drop it")
        if row.get(FOR_OTHERS) and FOR_OTHERS not in self._unknown_fields:
            for other in filter(row.get, ("EveryOriginatingAgency", FOR_ALL)):
                yield FOR_OTHERS, Message("Vitam finds this filter ambiguous beside {other}", other=other)

    def _foreign_units(self, row: Row) -> Iterator[_Fault]:
        for field in (each.field for each in self._referential.references if each.target is UNITS):
            for unit in _texts_in(row.get(field)):
                if not _GUID.fullmatch(unit):
                    yield field, Message("Vitam knows a unit by the GUID that it gave it, not as {id}", id=quoted(unit))


def _unfit_texts(row: Row, what: Export) -> Iterator[_Fault]:
    for name in what.fields:
        value = row.get(name)
        if markup := next(filter(None, map(_MARKUP.search, _texts_in(value))), None):
            yield name, Message("Vitam refuses HTML, such as {markup}", markup=quoted(markup[0]))
        if what.is_csv and value and (cause := _cell_fault(value)):
            yield name, cause


def _cell_fault(value: object) -> Message | None:
    text = cell_text(value)
    if isinstance(value, list) and any("|" in item or item.endswith("\\") for item in value):
        return Message("in Vitam's table, an item of a list cannot hold a bar, or end with a backslash")
    # Vitam measures the lines of the file, quotes included, before it reads them as CSV.
    if len(text) > _LONGEST_RUN // 3 and max(map(len, re.split(r"[,\r\n]", plain_lines([[text]])))) >= _LONGEST_RUN:
        return Message("Vitam refuses {limit:,} characters without a comma", limit=_LONGEST_RUN)
    return formula_fault(text)


def _texts_in(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _texts_in(each)
