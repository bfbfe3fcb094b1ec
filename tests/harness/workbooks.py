import io
import subprocess
import zipfile
from xml.sax.saxutils import escape

import openpyxl


def workbook(*sheets, prepare=lambda sheet: None):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        prepare(sheet)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def open_document(*sheets, kind="spreadsheet"):
    """An .ods. A sheet is its XML or its rows; a row is its XML or its cells; a cell is its XML or its text."""

    def cell(given):
        return given if given.startswith("<") else text_cell(given)

    def row(given):
        return given if isinstance(given, str) else f"<table:table-row>{''.join(map(cell, given))}</table:table-row>"

    def sheet(number, given):
        if isinstance(given, str):
            return given
        return f'<table:table table:name="Sheet{number}">{"".join(map(row, given))}</table:table>'

    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    body = "".join(sheet(number, given) for number, given in enumerate(sheets, 1))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", f"application/vnd.oasis.opendocument.{kind}")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {names}><office:body><office:{kind}>{body}</office:{kind}></office:body>"
            "</office:document-content>",
        )
    return content.getvalue()


def text_cell(text, attributes=""):
    return f"<table:table-cell {attributes}><text:p>{escape(text)}</text:p></table:table-cell>"


def saved_by_libreoffice(files, ending, folder):
    """Each file as LibreOffice saves it again. CSV is in UTF-8 with commas, and has what the cells show."""
    options = "Text - txt - csv (StarCalc):44,34,76"
    command = ["soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    command += [f"--infilter={options}"] if files[0].suffix == ".csv" else []
    command += ["--convert-to", f"csv:{options}" if ending == "csv" else ending, "--outdir", folder / ending]
    subprocess.run([*command, *files], check=True, capture_output=True, timeout=300)
    return [folder / ending / f"{file.stem}.{ending}" for file in files]
