"""Contracts as tables, in Vitam-UI's columns. A block without columns of its own is JSON in its cell."""

import copy
import functools
from collections.abc import Iterator
from typing import Any

import orjson

from archive.core.problems import Malformed, Place, Report
from archive.formats.files.json_records import read_json_records
from archive.formats.files.json_text import parse_json
from archive.formats.files.table_records import read_table_records
from archive.formats.files.text import decode_lines
from archive.formats.files.zipped import is_zip
from archive.formats.shapes.shape import FAULTY, TENANT_TITLES, RawRecord, Shape, shape_of, spelling
from archive.formats.shapes.values import is_absent, read_boolean, trimmed
from models.base_document import Block
from models.ingest_contract import SignedDocumentPolicy
from models.operation import Reason
from models.values.message import Message, quoted
from models.vocabulary import Row

_POLICY = "SignaturePolicy"
_ROLES = ("DeclaredSignature", "DeclaredTimestamp", "DeclaredAdditionalProof")
_TITLES = {"Name": "Name*", "ComputeInheritedRulesAtIngest": "ComputedInheritedRulesAtIngest"}


class _Signing(Block):
    signed_document: SignedDocumentPolicy | None = None
    signing_role: list[str] = []


@functools.cache
def _columns_of(shape: Shape) -> Shape:
    columns = copy.copy(shape) if _POLICY not in shape.fields else shape.with_fields_of(shape_of(_Signing))
    columns.required = ["Name"]
    return columns


def read_contract_records(content: bytes, shape: Shape, report: Report) -> Iterator[RawRecord]:
    if not is_zip(content) and decode_lines(content).lstrip()[:1] in ("", "[", "{"):
        yield from read_json_records(content, shape, report)
        return
    for at, record in read_table_records(content, _columns_of(shape), report):
        if record.keys() - TENANT_TITLES == {"Identifier", "Name", "Description"}:
            raise Malformed(
                Message("these are the columns of agencies; if the file holds contracts, add the column Status"), 1
            )
        blocks = {name: _block(record[name], at, name, report) for name in shape.blocks & record.keys()}
        yield at, _with_policy({**record, **blocks}, at, report)


def _block(cell: Any, at: Place, name: str, report: Report) -> Any:
    try:
        return cell if cell is FAULTY or is_absent(cell) else parse_json(cell)
    except Malformed as fault:
        report.error(Reason.INVALID_VALUE, Message("it is not JSON: {fault}", fault=fault), at, name)
        return FAULTY


def _with_policy(record: Row, at: Place, report: Report) -> Row:
    if record.keys().isdisjoint(("SignedDocument", "SigningRole")):
        return record
    has_roles_only = record.keys().isdisjoint(("SignedDocument", _POLICY))
    signed, roles = record.pop("SignedDocument", None), record.pop("SigningRole", None) or []
    policy: Row = {} if is_absent(signed) else {"SignedDocument": signed}
    for role in () if roles is FAULTY else filter(None, map(str.strip, roles)):
        if known := next((each for each in _ROLES if each.lower() == role.lower()), None):
            policy[known] = True
        else:
            report.error(
                Reason.INVALID_VALUE,
                Message("{role} is not one of {roles}", role=quoted(role), roles=", ".join(_ROLES)),
                at,
                "SigningRole",
            )
    if has_roles_only and not policy:
        return record  # An empty list of roles is no reason to drop a stored policy.
    return record | {_POLICY: _joined(record.get(_POLICY), policy, at, report)}


def _joined(block: Any, of_columns: Row, at: Place, report: Report) -> Any:
    """What the column SignaturePolicy says, with what SignedDocument and SigningRole add to it."""
    if is_absent(block):
        return of_columns or None
    if not isinstance(block, dict):
        return block  # It gets its error as any block does.
    joined = {key: value for key, value in block.items() if not is_absent(value)}
    keys = {spelling(key): key for key in joined}
    for name, value in of_columns.items():
        stated = joined.setdefault(keys.get(spelling(name), name), value)
        if value is not FAULTY and _plain(stated) != _plain(value):
            report.error(
                Reason.INVALID_VALUE, Message("given twice, with two values; keep one"), at, f"{_POLICY}.{name}"
            )
            return FAULTY
    return joined


def _plain(value: object) -> bool | str:
    """The same for each spelling of a value."""
    try:
        return read_boolean(value)
    except ValueError:
        return trimmed(str(value)).upper()


def contract_titles(fields: list[str]) -> list[str]:
    columns = (["SignedDocument", "SigningRole"] if name == _POLICY else [name] for name in fields)
    return [_TITLES.get(name, name) for names in columns for name in names]


def contract_cells(row: Row, fields: list[str]) -> Iterator[Any]:
    for name in fields:
        value = row.get(name)
        if name == _POLICY:
            yield from ((value or {}).get("SignedDocument"), [role for role in _ROLES if (value or {}).get(role)])
        elif isinstance(value, dict) or (isinstance(value, list) and any(isinstance(each, dict) for each in value)):
            yield orjson.dumps(value).decode()
        else:
            yield value
