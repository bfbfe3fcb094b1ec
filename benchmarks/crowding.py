"""What one caller's large requests do to the others."""

import collections
import json
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median

from benchmarks.bench import fresh_server, meanwhile, megabytes, report, timed
from benchmarks.transfers import CHECK, REGISTER, letters, set_up

CREATE = "mutation($inputs: [AgencyInput!]!) { createAgencies(inputs: $inputs, dryRun: true) { ok } }"
ISSUE = "mutation($context: String!) { issueApiKey(context: $context) { ok secret records { id } } }"
REVOKE = "mutation($id: ID!) { revokeApiKey(id: $id) { ok } }"
LOOKUP = '{ agency(identifier: "AG") { name } }'


def run():
    with fresh_server() as bench:
        set_up(bench)
        bench.load("SECURITY_PROFILES", {"Identifier": "R", "Name": "R", "Permissions": ["agencies:read"]}, 1)
        bench.load("CONTEXTS", {"Identifier": "R", "Name": "R", "SecurityProfile": "R", "Status": "ACTIVE"}, 1)
        reader, *writers = (bench.ask(ISSUE, 1, context=context)["secret"] for context in ("R", *["admin-context"] * 8))

        def post(key, **options):
            headers = {"Authorization": f"Bearer {key}", "X-Tenant-Id": "0"} | options.pop("headers", {})
            return bench.http.post(f"{bench.server.url}/graphql", headers=headers, **options)

        inputs = [{"identifier": str(rank), "name": f"Service {rank}", "description": "a"} for rank in range(100_000)]
        body = json.dumps({"query": CREATE, "variables": {"inputs": inputs}})
        for who, key in (("a read-only key", reader), ("a writer", writers[0])):
            with meanwhile(lambda: timed(lambda: bench.ask(LOOKUP))) as waits:
                answer = post(key, content=body, headers={"Content-Type": "application/json"}).json()
            assert ("errors" in answer) == (key == reader), answer
            work = f"Lookups while {who} sends 100,000 typed inputs"
            report(work, f"slowest {max(waits) * 1000:.0f} ms", "250 ms at most", max(waits) <= 0.25)

        parts = {"operations": json.dumps({"query": CHECK, "variables": {"file": {"upload": None}}})}
        upload = {"data": parts | {"map": '{"0": ["variables.file.upload"]}'}, "files": {"0": letters(71_000)}}
        with meanwhile(lambda: megabytes(bench.server.process.pid), 0.05) as memory, ThreadPoolExecutor(8) as pool:
            statuses = collections.Counter(pool.map(lambda key: post(key, **upload).status_code, writers))
        figure = f"{max(memory):.0f} MB; {statuses[200]} finished, {statuses[429]} refused"
        is_met = max(memory) < 2048 and statuses[200] + statuses[429] == 8
        report("Eight callers each check 29 MB at once", figure, "under 2 GB", is_met)

        keys, transfer = [bench.ask(ISSUE, 1, context="R") for _ in range(200)], letters(100_000)

        def revoke():
            key = keys.pop()
            answers.append(pool.submit(timed, lambda: bench.ask(REVOKE, 1, id=key["records"][0]["id"])))
            while post(key["secret"], json={"query": "{ __typename }"}).status_code != 401:
                time.sleep(0.02)

        answers = []
        with (
            ThreadPoolExecutor(32) as pool,
            meanwhile(lambda: timed(revoke), 0.5) as effects,
            meanwhile(lambda: bench.load("AGENCIES", b"Identifier,Name\nA,a", 2), 0.5) as writes,
        ):
            seconds = timed(lambda: bench.ask(REGISTER, file=transfer))
        work = f"Until a revoked key fails, while 100,000 units are registered ({seconds:.0f} s)"
        report(work, f"slowest {max(effects):.2f} s of {len(effects)}", "2 s at most", max(effects) <= 2)
        for work, waits in (
            ("the revocation's answer", [each.result() for each in answers]),
            ("another tenant's write", writes),
        ):
            print(f"| – {work} | median {median(waits):.2f} s, slowest {max(waits):.1f} s | | |")

    with fresh_server() as bench:
        few, many = (children_as_of(bench, tenant, count) for tenant, count in ((2, 5_000), (3, 50_000)))
        figure = f"{many * 1000:.0f} ms at 50,000 units, {few * 1000:.0f} ms at 5,000"
        print(f"| Children `asOf`, two levels of 50 | {figure} | | |")


def children_as_of(bench, tenant, count):
    units = [{"id": "top"}, *({"id": f"f{rank}", "parentIds": ["top"]} for rank in range(50))]
    units += [{"parentIds": [f"f{rank % 50}"]} for rank in range(count)]
    create = "mutation($inputs: [ArchiveUnitInput!]!) { createArchiveUnits(inputs: $inputs) { ok } }"
    bench.ask(create, tenant, inputs=[unit | {"metadata": {"Title": "a"}} for unit in units])
    query = '{ archiveUnit(id: "top", asOf: "2999-01-01") { children { nodes { children { nodes { id } } } } } }'
    return min(timed(lambda: bench.ask(query, tenant)) for _ in range(3))
