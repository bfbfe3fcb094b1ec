"""Keep a JSON file in step with a tenant's ingest contracts and profiles, through the change feed.

    pip install 'gql[httpx]'
    MASTERDATA_KEY=$(cat data/admin.key) python examples/python/mirror.py mirror.json

Each run reads only what changed since the last. The key needs ingestcontracts:read and profiles:read.
"""

import json
import os
import sys
from pathlib import Path

from gql import Client, GraphQLRequest
from gql.transport.httpx import HTTPXTransport

CHANGES = """
query Changes($after: String) {
  changes(collections: [INGEST_CONTRACTS, PROFILES], first: 500, after: $after) {
    nodes { kind collection identifier fields { field after } }
    pageInfo { hasNextPage endCursor }
  }
}
"""


def apply(change, mirror):
    records = mirror[change["collection"]]
    if change["kind"] == "DELETED":
        del records[change["identifier"]]
        return
    record = records.get(change["identifier"], {}) | {each["field"]: each["after"] for each in change["fields"]}
    records[change["identifier"]] = {name: value for name, value in record.items() if value is not None}


def catch_up(session, path):
    mirror = (
        json.loads(path.read_bytes()) if path.exists() else {"cursor": None, "INGEST_CONTRACTS": {}, "PROFILES": {}}
    )
    count, more = 0, True
    while more:
        page = session.execute(GraphQLRequest(CHANGES, variable_values={"after": mirror["cursor"]}))["changes"]
        for change in page["nodes"]:
            apply(change, mirror)
        count += len(page["nodes"])
        mirror["cursor"], more = page["pageInfo"]["endCursor"], page["pageInfo"]["hasNextPage"]
    # Records and cursor are replaced together, so a crash neither loses a change nor applies one twice.
    draft = path.with_name(f"{path.name}.new")
    draft.write_text(json.dumps(mirror, indent=2, ensure_ascii=False), encoding="utf-8")
    draft.replace(path)
    return count


if __name__ == "__main__":
    url = os.environ.get("MASTERDATA_URL", "http://127.0.0.1:8000")
    headers = {
        "Authorization": f"Bearer {os.environ['MASTERDATA_KEY']}",
        "X-Tenant-Id": os.environ.get("MASTERDATA_TENANT", "0"),
    }
    with Client(
        transport=HTTPXTransport(f"{url}/graphql", headers=headers), fetch_schema_from_transport=True
    ) as session:
        print(f"Changes applied: {catch_up(session, Path(sys.argv[1]))}")
