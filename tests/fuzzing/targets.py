"""Each reader, with samples to start from. Whatever the bytes, it gives a result or a refusal that can be stored."""

import contextlib
import hashlib
import json
import tempfile
import zipfile
from io import BytesIO
from pathlib import Path

import bson
import orjson

from archive.administration.change_sets.configuration_files import unzipped
from archive.administration.change_sets.plan_units import read_plan_units
from archive.administration.change_sets.recognizing import recognize
from archive.core.backup.checkpoint import Checkpoint
from archive.core.backup.lists import signed_line
from archive.core.languages import preferred, translate
from archive.core.problems import NOWHERE, Denied, Event, Malformed, Report
from archive.formats.files.field_list import read_field_list
from archive.formats.files.json_text import parse_json
from archive.formats.seda.conformity import conformity
from archive.formats.seda.grammar import check_grammar, grammar_faults
from archive.formats.seda.management_rules import rule_faults, with_end_dates
from archive.formats.seda.terms import built_in_terms
from archive.formats.shapes.dates import read_timestamp
from archive.holdings.transfers.file_checks import check_files, check_layout, check_uris
from archive.holdings.transfers.manifest import read_manifest
from archive.holdings.transfers.object_checks import check_objects
from archive.holdings.transfers.package import read_package
from archive.holdings.transfers.structure import link_up
from archive.holdings.transfers.unit_checks import check_units
from archive.holdings.unit_tables.table_reading import read_unit_table
from archive.holdings.units.checker import UnitChecker, violations
from archive.holdings.units.description import describe
from archive.holdings.units.given_metadata import read_metadata
from archive.profiles.drafts.drafting import Sources, drafted, outlined
from archive.referentials.catalogue import REFERENTIALS
from archive.referentials.validation.control_schema import InvalidSchema, compiled
from archive.referentials.validation.schema_advice import advice_on
from archive.referentials.validation.schema_fields import leaves
from graph.parts.identity import Identity
from models.agency import Agency
from models.storage.database import Unusable
from models.storage.paging import BadPage, Order, Ordering
from tests.harness.api import EXAMPLES
from tests.harness.archives import DEFLATE64, written_by_hand
from tests.harness.manifests import link, manifest, stored_unit, tag, tags, tarred, unit, zipped
from tests.harness.workbooks import open_document, workbook

DEMO = EXAMPLES / "demo"
PROFILE, GOOD = (DEMO / "dossiers_agents.rng").read_bytes(), (EXAMPLES / "transfers" / "good.xml").read_bytes()
TYPES = {term["Identifier"]: term["Type"] for term in built_in_terms()}
RULES = {
    "ACC-00003": {"RuleType": "AccessRule", "RuleDuration": "999", "RuleMeasurement": "YEAR"},
    "HOL": {"RuleType": "HoldRule"},
}
CONTRACT = {
    "MasterMandatory": True,
    "EveryFormatType": False,
    "FormatType": [],
    "EveryDataObjectVersion": False,
    "DataObjectVersion": [],
}
ORDERING = Ordering.of(Agency, Order.NAME)
BOOK = workbook([["Identifier", "Name", "Description"], ["A", 1.5, "=A2"], [7, "é", True]])


def storable(*values):
    orjson.dumps(values)
    bson.encode({"values": values})


def reporting(read):
    def target(content):
        report = Report(Event("FUZZ"))
        try:
            storable(read(content, report))
        except Malformed as fault:
            report.refuse(fault)
        storable(report.verdict())

    return target


def records(collection):
    referential = REFERENTIALS[collection]

    def read(content, report):
        shape = referential.shape
        return [
            shape.merge(None, shape.read(record, report, at))
            for at, record in referential.read_file(content, shape, report)
        ]

    return reporting(read)


with zipfile.ZipFile(BytesIO(BOOK)) as book:
    PARTS = {name: book.read(name) for name in book.namelist()}
SHEET = "xl/worksheets/sheet2.xml"


def sheet(content):
    """Inside a sound archive, which mutated bytes would seldom be."""
    records("AGENCIES")(zipped(PARTS | {SHEET: content}, zipfile.ZIP_STORED))


@reporting
def transfer(content, report):
    storable([message for _, _, message in conformity(content).errors + grammar_faults(PROFILE, "RNG", content)])
    read = read_manifest(content, TYPES, 0)
    groups = link_up(read, report).groups
    check_uris(groups, {}, report)
    check_objects(groups, (), CONTRACT, report)
    check_files(groups, None, CONTRACT, (), report)
    check_units(read, read.units, UnitChecker({}, {}, RULES), report)
    return [read.message_key, *(with_end_dates(each.metadata, RULES) for each in read.units if report.ok)]


@reporting
def grammar(content, report):
    return check_grammar(content, "RNG") and [message for _, _, message in grammar_faults(content, "RNG", GOOD)]


@reporting
def unit_table(content, report):
    read_unit_table(content, [], {"Kind": "FILING_UNIT"}, 0, report)


@reporting
def package(content, report):
    check_layout(read_package(content, 2**24).files, report)


@reporting
def metadata(content, report):
    found = read_metadata(parse_json(content.decode("latin-1")), report, NOWHERE)
    found = found and describe(found, TYPES).metadata
    return found and not list(rule_faults(found, RULES)) and with_end_dates(found, RULES)


def profile_table(content):
    storable(drafted(Sources(table=content), {}, "fr"))


def profile_sample(content):
    storable(drafted(Sources(samples=[content]), {}, "fr"))


def outline(content):
    storable(outlined(content, {}, "fr"))


def any_file(content):
    storable(recognize(lambda: content))


def control_schema(content):
    with contextlib.suppress(InvalidSchema):
        schema = compiled(content.decode("latin-1"))
        storable(list(leaves(schema)), advice_on(schema).remarks)
        list(violations(schema, {"Title": "a", "Tag": [1, {}], "#management": {}}, "fuzz"))


def cursor(content):
    with contextlib.suppress(BadPage):
        storable(ORDERING.beyond(content.decode("latin-1"), backwards=False))


def date(content):
    with contextlib.suppress(ValueError):
        assert len(read_timestamp(content.decode("latin-1"))) == len("2020-01-01T00:00:00.000")


@reporting
def configuration(content, report):
    return list(unzipped(content))


@reporting
def plan_units(content, report):
    return [each.unit.metadata for each in read_plan_units(content, 0, report)]


def checkpoint(content):
    """A summary's line, then the documents. Whatever is read as whole is what was written."""
    line, _, documents = content.partition(b"\n")
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(Unusable):
        Path(folder, "00000001.jsonl").write_bytes(documents)
        Path(folder, "00000001.txt").write_bytes(line + b"\n")
        assert list(Checkpoint.read(Path(folder, "00000001.txt"), "d").documents()) == [("Agencies", {"Name": "é"})]


def node_id(content):
    with contextlib.suppress(Denied):
        storable(*Identity.read(content.decode("latin-1")))


def message(content):
    storable(translate(content.decode("latin-1"), "fr"), preferred(content.decode("latin-1")))


def files(*paths):
    return [path.read_bytes() for path in paths]


_HOLD = tag("HoldRule", tags(Rule="HOL", StartDate="2020-01-01", HoldEndDate="2021-01-01", RefNonRuleId="HOL"))
_CONTENT = (
    '<Title xml:lang="fr">a</Title>'
    + tags(StartDate="2020-01-01", EndDate="2021-01-01Z")
    + tag("Event", tags(EventType="a"))
)
_MEMBERS = {"manifest.xml": "MD5", "content/a.txt": "b"}
_SCHEMA = {
    "definitions": {"a": {"items": [{"pattern": "^a"}]}},
    "properties": {"Tag": {"$ref": "#/definitions/a"}},
    "anyOf": [{"not": {"enum": [1]}}],
    "dependencies": {"a": ["b"]},
}
_DOCUMENTS = '["Agencies",{"Name":"é"}]\n'.encode()
_SUMMARY = {"Format": 2, "Database": "d", "Size": len(_DOCUMENTS), "Digest": hashlib.sha512(_DOCUMENTS).hexdigest()}

TARGETS = {
    "csv": (
        records("FILE_RULES"),
        [*files(DEMO / "file_rules.csv"), 'sep=;\nRuleId;RuleType;RuleValue\n"a" ;é;c'.encode("utf-16")],
    ),
    "workbook": (records("AGENCIES"), [BOOK, open_document([["Identifier", "Name"], ["A", "é"]])]),
    "sheet": (sheet, [PARTS[SHEET]]),
    "json": (records("MANAGEMENT_CONTRACTS"), files(DEMO / "management_contracts.json")),
    "json_schema_block": (
        records("ARCHIVE_UNIT_PROFILES"),
        [json.dumps({"Name": "a", "ControlSchema": _SCHEMA}).encode()],
    ),
    "pronom": (records("FILE_FORMATS"), files(DEMO / "file_formats.xml")),
    "field_list": (
        reporting(lambda content, report: [row for _, row in read_field_list(content, report)]),
        files(EXAMPLES / "unit_profiles" / "staff_file.csv"),
    ),
    "grammar": (grammar, [PROFILE]),
    "outline": (outline, [PROFILE]),
    "profile_table": (profile_table, files(EXAMPLES / "archive_profiles" / "staff_files.csv")),
    "profile_sample": (profile_sample, [GOOD]),
    "any_file": (any_file, [BOOK, PROFILE, zipped(_MEMBERS), *files(DEMO / "file_rules.csv", DEMO / "profiles.json")]),
    "manifest": (
        transfer,
        [
            GOOD,
            manifest(
                stored_unit("s", "x", unit("a", link("l", "b"), management=_HOLD, content=_CONTENT)), unit("b")
            ).encode(),
        ],
    ),
    "zip": (package, [zipped(_MEMBERS), zipped(_MEMBERS, zipfile.ZIP_BZIP2), written_by_hand(_MEMBERS, DEFLATE64)]),
    "tar": (package, [tarred(_MEMBERS)[:2048], tarred(_MEMBERS, "gz"), tarred(_MEMBERS, "bz2")]),
    "metadata": (
        metadata,
        [json.dumps(each["Metadata"]).encode() for each in json.loads((DEMO / "units.json").read_bytes())],
    ),
    "control_schema": (control_schema, [json.dumps(_SCHEMA).encode()]),
    "cursor": (cursor, [ORDERING.cursor({"Identifier": "a", "Name": "é"}).encode()]),
    "unit_table": (
        unit_table,
        [(EXAMPLES / "filing_plan.csv").read_bytes(), b"File;Title.0;attr;Writer.1.FullName\na/b;c;;d"],
    ),
    "configuration": (configuration, [zipped({"a/agencies.csv": "a", "a/profiles/b.rng": "b"})]),
    "plan_units": (plan_units, files(DEMO / "units.json")),
    "contract_table": (
        records("INGEST_CONTRACTS"),
        [b"Name*;FormatType;SignedDocument;SigningRole;SignaturePolicy\na;b | c;ALLOWED;DeclaredSignature;{}"],
    ),
    "checkpoint": (checkpoint, [signed_line(_SUMMARY) + _DOCUMENTS]),
    "node_id": (node_id, [b"SW5nZXN0Q29udHJhY3QgMCB2MSBnIElDLTAwMDAwMQ"]),
    "message": (message, [b'found "a"; expected "b" or a list (archive profile "P")', b"fr-FR, en;q=0.5"]),
    "date": (date, [b"2020-01-02T03:04:05.678+02:00", b"1/2/69", b"20200102T030405"]),
}
