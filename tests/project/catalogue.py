"""The templates that Babel finds in the source, and the catalogues that translate them.

`make messages` runs this: it adds each new template to the catalogues, untranslated, and drops those that are gone.
"""

import re

import typer
from babel.messages import extract, pofile
from babel.messages.catalog import Catalog

from archive.core.languages import CATALOGUES
from masterdata.cli import app, help_texts
from tests.harness.api import ROOT

PACKAGES = ("masterdata", "graph", "archive", "models")
MAKERS = {"Message": None, "plural": (1, 2), "Failure": None}
"""The calls whose first arguments are templates."""
SOURCES = [("**.py", "python"), ("**.html", "jinja2.ext:babel_extract")]
OPTIONS = {"**.html": {"silent": "false"}}  # Otherwise a page with a syntax error is taken to have no sentence.


def _needs_translation(template):
    """One that only joins its values, such as `{fault} ({source})`, is the same in every language."""
    return bool(re.search(r'[A-Za-z"]', re.sub(r"\{\w+(:[^}]*)?\}", "", template)))


def templates():
    found = Catalog()
    for package in PACKAGES:
        for path, _, template, _, _ in extract.extract_from_dir(ROOT / package, SOURCES, OPTIONS, keywords=MAKERS):
            if _needs_translation(template if isinstance(template, str) else template[0]):
                found.add(template, locations=[(f"{package}/{path}", None)])
    for holder, name in help_texts(typer.main.get_command(app)):
        found.add(str(getattr(holder, name)), locations=[("masterdata/cli.py", None)])
    return found


def read(path):
    with path.open("rb") as file:
        return pofile.read_po(file)


def update(path):
    catalogue, header = read(path), path.read_bytes().partition(b"\n\n")[0]
    catalogue.update(templates(), no_fuzzy_matching=True, update_creation_date=False)
    for entry in catalogue:
        entry.flags.clear()  # Babel guesses formats from a % or a brace; the tests check the names themselves.
    with path.open("wb") as file:
        file.write(header + b"\n\n")  # As it was: Babel's own has the date, and blanks for a translator's name.
        pofile.write_po(file, catalogue, width=120, omit_header=True, ignore_obsolete=True, include_lineno=False)


if __name__ == "__main__":
    for each in CATALOGUES.values():
        update(each)
