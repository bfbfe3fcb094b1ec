"""Part of `make lint`: fails if schema.graphql would break a program written against a release."""

import sys

from graphql import build_schema, find_breaking_changes

from tests.harness.api import ROOT
from tests.releases.released import RELEASES, schema_of


def breaking_changes(text):
    today = build_schema(text)
    return [
        f"Breaks {release}: {change.description}"
        for release in RELEASES
        for change in find_breaking_changes(schema_of(release), today)
    ]


if __name__ == "__main__":
    sys.exit("\n".join(breaking_changes((ROOT / "schema.graphql").read_text())) or 0)
