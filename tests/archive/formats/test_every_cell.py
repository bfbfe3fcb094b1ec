"""Every cell of a table ends in a field or in a problem: a marker is put in each, and is found in one or the other."""

import csv
import io
import json
import random

import pytest

from tests.harness.api import as_file
from tests.harness.rules import archive_with
from tests.harness.workbooks import workbook

OUTCOME = "errors { line field message } warnings { line field message } changes { identifier fields { after } }"
TABLES = {
    "AGENCIES": "Identifier;Name;Description;Remarque;_v\nX;Nom;d;;\nY;Autre;;;",
    "FILE_RULES": "RuleId;RuleType;RuleValue;RuleDescription;RuleDuration;RuleMeasurement\nR;AccessRule;v;d;5;YEAR",
    "INGEST_CONTRACTS": "Identifier;Name;Description;Status;ActivationDate;SignedDocument;SigningRole;"
    "FormatType\nI;n;d;ACTIVE;;;;",
    "ACCESS_CONTRACTS": "Identifier;Name;Description;Status;OriginatingAgencies;WritingPermission\n"
    "AC;n;d;ACTIVE;A;true",
    "Resip's table": "ID;ParentID;File;ObjectFiles;Title;attr;Content.Writer.FullName;attr;"
    "AccessRule.Rule;Description;attr\n"
    "1;;a;;Un;;;;ACC;;\n2;1;a/b;;Deux;;;;;;",
    "files": "ID;File;ParentFile;Title;Content.Salle\n;a;;Un;\n;a/b;a;Deux;",
    "Resip's plan": "Id;nom;observ;cote;serie;autre\n1;Un;;V.;;\n2;Deux;;1.;V.;",
    "AtoM": "legacyId;parentId;identifier;title;levelOfDescription;culture\n1;;A;Un;fonds;\n2;1;B;Deux;series;",
    "labels": "N°;Titre;Niveau;Cote;Date de début;DUA;Sort final\n1;Un;Série;;;APP;D\n1.1;Deux;Dossier;;;;",
}


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows(rows)
    return text.getvalue()


async def previewed(api, name, content):
    field = (
        f"importFile(collection: {name}, keepAbsent: {str(name in ('AGENCIES', 'FILE_RULES')).lower()},"
        if name.isupper()
        else "importUnitTable("
    )
    query = f"mutation($file: FileInput!) {{ result: {field} file: $file, dryRun: true) {{ ok {OUTCOME} }} }}"
    return await api.ask(query, file=as_file(content))


@pytest.mark.parametrize("name", TABLES)
async def test_a_marker_in_any_cell_is_stored_or_told(site, name):
    api, draw = await archive_with(site.api), random.Random(name)
    header, *records = (line.split(";") for line in TABLES[name].splitlines())
    # An empty line above the header, and a column without a title, get their markers too.
    table = [[*row, ""] for row in ([""] * len(header), header, *records)]
    plain = await previewed(api, name, as_csv(table))
    assert plain["ok"], plain
    known = plain["warnings"]
    for line, row in enumerate(table, 1):
        for rank in range(len(row)) if line != 2 else ():
            marker, marked = f"mk{draw.randrange(10**9)}", [list(each) for each in table]
            marked[line - 1][rank] = marker
            result = await previewed(api, name, draw.choice([as_csv, workbook])(marked))
            title = table[1][rank]
            is_told = any(
                (each["line"] == line and each not in known) or (title and (each["field"] or "").endswith(title))
                for each in result["errors"] + result["warnings"]
            )
            # A refusal stores nothing, so it loses nothing.
            assert is_told or not result["ok"] or marker in json.dumps(result["changes"]), (line, title, result)
