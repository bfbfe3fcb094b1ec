"""Files as people save them give the same records as a clean file, or a refusal that says why not."""

import csv
import datetime
import io
import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from archive.core.problems import Malformed, Report
from archive.formats.files.csv_lines import write_csv_lines
from archive.formats.files.json_text import parse_json
from archive.formats.shapes.dates import read_timestamp
from archive.referentials.collections.agencies import AGENCIES
from archive.referentials.collections.file_rules import FILE_RULES
from archive.referentials.collections.profiles import PROFILES
from tests.harness.api import faults
from tests.harness.manifests import zipped
from tests.harness.workbooks import workbook

HEADER = ["Identifier", "Name", "Description"]
RULES = "RuleId,RuleType,RuleValue,RuleDuration,RuleMeasurement\n"


def read(referential, content):
    report = Report(referential.import_event)
    records = [
        referential.shape.read(record, report, at)
        for at, record in referential.read_file(content, referential.shape, report)
    ]
    not_of_titles = [each for each in report.warnings if "above the header" not in each["Message"]]
    assert (report.errors, not_of_titles) == ([], [])
    return records


texts = (
    st.text("abéèçœ€’ ,;\t\"'=+-@|\n", max_size=12)
    .map(lambda text: f"a{text}z")
    .filter(lambda text: not re.search("[éèç]{4}", text))
)
rows = st.lists(st.tuples(st.text("AB01_é", min_size=1, max_size=3), texts, st.none() | texts), min_size=1, max_size=5)
encodings = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
spellings = st.sampled_from([str, str.upper, str.lower, " {} ".format])


@settings(max_examples=300)
@given(
    rows,
    encodings,
    st.sampled_from(",;\t"),
    st.permutations(range(3)),
    spellings,
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.data(),
)
def test_a_table_reads_the_same_however_it_was_saved(records, encoding, separator, order, spell, line_end, data):
    text = io.StringIO()
    text.write(data.draw(st.sampled_from(["", f"sep={separator}\n", "Services versants, édition 2024\n\n"])))
    writer = csv.writer(
        text,
        delimiter=separator,
        lineterminator="\n",
        quoting=data.draw(st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])),
    )
    for row in ([spell(title) for title in HEADER], *records):
        writer.writerow([row[rank] for rank in order])
        text.write(data.draw(st.sampled_from(["", "\n", f"{separator}{separator}\n"])))
    content = text.getvalue().replace("\n", line_end).encode(encoding)
    assert read(AGENCIES, content) == [dict(zip(HEADER, row, strict=True)) for row in records]


@settings(max_examples=25)
@given(rows)
def test_a_workbook_reads_as_its_csv_does(records):
    assert read(AGENCIES, workbook([["Titre"], [], HEADER, *records])) == read(
        AGENCIES, write_csv_lines([HEADER, *records])
    )


@given(st.text("'=+-@a1(\"", min_size=1))
def test_no_exported_cell_is_a_formula_and_import_undoes_that(name):
    content = write_csv_lines([HEADER, ["A", name, None]])
    assert list(csv.reader(io.StringIO(content.decode())))[1][1][0] not in "=+-@"
    assert read(AGENCIES, content)[0]["Name"] == name


@given(st.lists(texts, min_size=1, max_size=3), encodings, spellings, st.sampled_from(["", None]), st.booleans())
def test_json_reads_the_same_however_it_was_typed(names, encoding, spell, absent, trailing_commas):
    records = [{spell("Name"): f"{name},]", spell("Format"): spell("RNG"), spell("Status"): absent} for name in names]
    text = json.dumps(records[0] if len(records) == 1 else records, indent=1, ensure_ascii=False)
    text = re.sub(r"\n( *[\]}])", r",\n\1", text) if trailing_commas else text
    assert read(PROFILES, text.encode(encoding)) == [
        {"Name": f"{name},]", "Format": "RNG", "Status": None} for name in names
    ]


@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.text(',]}"\\ a'),
        lambda inner: st.lists(inner) | st.dictionaries(st.text(",}"), inner),
        max_leaves=10,
    )
)
def test_valid_json_means_what_it_means_elsewhere(value):
    assert parse_json(json.dumps(value)) == value


@pytest.mark.parametrize("text", ["[,]", "[1,,]", '{"a":,}', "[NaN]"])
def test_a_trailing_comma_needs_something_before_it(text):
    with pytest.raises(Malformed):
        parse_json(text)


@pytest.mark.parametrize("written", ["80", "80.0", '"80,0"', " 080 ", "80.00"])
def test_a_whole_number_may_have_zero_decimals(written):
    [rule] = read(FILE_RULES, f"{RULES}R, accessrule ,a,{written},year".encode())
    assert (rule["RuleType"], rule["RuleDuration"], rule["RuleMeasurement"]) == ("AccessRule", "80", "YEAR")


def test_a_code_that_a_spreadsheet_shows_with_zeros_keeps_them():
    def pad(sheet):
        sheet["A2"].number_format = "00000"

    assert read(AGENCIES, workbook([HEADER, [42, 7.0]], prepare=pad)) == [
        {"Identifier": "00042", "Name": "7", "Description": None}
    ]


@pytest.mark.parametrize(
    ("written", "stored"),
    [
        ("2016-12-10", "2016-12-10T00:00:00.000"),
        ("2016-12-10T08:05", "2016-12-10T08:05:00.000"),
        ("2016-12-10T00:30:00.1239+02:00", "2016-12-09T22:30:00.123"),
        ("20161210T080500Z", "2016-12-10T08:05:00.000"),
        ("01/02/2016", "2016-02-01T00:00:00.000"),
        ("1/2/68", "2068-02-01T00:00:00.000"),
        ("01/02/69", "1969-02-01T00:00:00.000"),
        *((wrong, None) for wrong in ("12/13/2016", "2016", "01-02-03", "0001-01-01T00:00+02:00", 42714)),
    ],
)
def test_the_day_comes_first_and_offsets_become_utc(written, stored):
    if stored:
        assert read_timestamp(written) == stored
    else:
        with pytest.raises(ValueError, match="is not a date"):
            read_timestamp(written)


TOP = "Identifier,Name,Description\n"
BROKEN = {
    "long row": ("AGENCIES", TOP + "A,Un,x\nB,Deux, trois,x", 3, "under no column title"),
    "short row": ("AGENCIES", TOP + "A,Un", 2, "one is missing"),
    "open quote": ("AGENCIES", TOP + 'A,Un,\nB,"Deux,\nC,Trois,', 3, "not closed"),
    "no header": ("AGENCIES", "A,Un,x", 1, "no header"),
    "missing column": ("AGENCIES", "Name,Description\nUn,x", 1, "lacks the column Identifier"),
    "column twice": ("AGENCIES", "Identifier,Name,NAME\nA,a,b", 1, "two columns"),
    "mixed encodings": ("AGENCIES", (TOP + "A,é,\n").encode() + "B,é,".encode("cp1252"), 3, "mixes UTF-8"),
    "Mac code page": ("AGENCIES", (TOP + "A,Médiathèque,").encode("mac-roman"), 2, "neither UTF-8"),
    "DOS code page": ("AGENCIES", (TOP + "A,Médiathèque,").encode("cp850"), 2, "neither UTF-8"),
    "Cyrillic code page": ("AGENCIES", (TOP + "A,Архив,").encode("cp1251"), 2, "neither UTF-8"),
    "Chinese code page": ("AGENCIES", (TOP + "A,versés,").encode("gbk"), 2, "neither UTF-8"),
    "control character": ("AGENCIES", TOP + "A,U\x00n,", 2, "U+0000"),
    "number cut short": ("AGENCIES", TOP + "2.17500E+13,Un,", 2, "cut short"),
    "old Excel": ("AGENCIES", b"\xd0\xcf\x11\xe0...", None, "save it as .xlsx"),
    "other ZIP": ("AGENCIES", zipped({"content.xml": "<a/>"}), None, "not an Excel workbook"),
    "two tables": ("AGENCIES", workbook([HEADER], [HEADER]), None, "both hold a table"),
    "date cell": ("AGENCIES", workbook([HEADER, [datetime.date(2020, 1, 2), "Un"]]), 2, "made a date"),
    "dressed number": (
        "AGENCIES",
        workbook([HEADER, [7, "Un"]], prepare=lambda sheet: setattr(sheet["A2"], "number_format", '"AG-"000')),
        2,
        "shows something else",
    ),
    "sorted with its header": ("AGENCIES", "C,Trois,\n" + TOP + "J,Un,", 1, "above the header"),
    "error cell": ("AGENCIES", workbook([HEADER, ["A", "#REF!"]]), 2, "#REF!"),
    "unsaved formula": ("AGENCIES", workbook([HEADER, ["A", "Un", "=B2"]]), 2, "no saved result"),
    "missing comma": ("PROFILES", '{\n"Name": "a"\n"Format": "XSD"}', 3, "expecting ','"),
    "key twice": ("PROFILES", '\n{"Name": "a", "Name": "b"}', 2, "occurs twice"),
    "key in two cases": (
        "CONTEXTS",
        '{"Name": "a", "name": "b", "SecurityProfile": "admin-security-profile"}',
        1,
        "given twice",
    ),
    "two documents": ("PROFILES", "{}\n{}", 2, "follows the end"),
    "not a record": ("PROFILES", "[\n3]", 2, "between braces"),
    "CSV for JSON": ("PROFILES", TOP, 1, "a JSON file is expected"),
    "half a character": ("SECURITY_PROFILES", '{"Name": "\\ud800"}', 1, "U+D800"),
}


@pytest.mark.parametrize(("collection", "content", "line", "cause"), BROKEN.values(), ids=BROKEN)
async def test_what_is_broken_or_ambiguous_is_refused_with_its_line_and_cause(demo, collection, content, line, cause):
    [(found_line, message)] = faults(await demo.admin.try_import(collection, content), "line", "message")
    assert (found_line, cause in message) == (line, True), message
