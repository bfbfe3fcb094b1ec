"""What the costliest queries that the limits allow do to the other callers."""

import time

from benchmarks.bench import agencies, fresh_server, meanwhile, report, timed
from tests.harness.api import ADMIN_KEY

CREATE = "mutation($inputs: [ArchiveUnitInput!]!) { createArchiveUnits(inputs: $inputs) { ok errors { message } } }"
LOOKUP = '{ agency(identifier: "FRAN_000001") { name } }'
FLAT, DEEP = 2, 3
"""The tenants: one with 1,000 units under one parent, and one with a line of 1,000 that each declare a rule."""


def aliases(count, field):
    return " ".join(f"a{rank}: {field}" for rank in range(count))


def units(selection, first=1_000):
    return f"archiveUnits(first: {first}) {{ nodes {{ {selection} }} }}"


REFUSED = units(aliases(100, "disposal { status }"))
ACCEPTED = {
    "81 aliases of `disposal` on 1,000 units": (FLAT, units(aliases(81, "disposal { status }"))),
    "60 aliases of `parents` on 1,000 units": (FLAT, units(aliases(60, "parents { id }"))),
    "100 aliases of a page of 1,000 units": (FLAT, aliases(100, units("id title lastUpdate"))),
    "200 aliases of `metadata` on 1,000 units": (FLAT, units(aliases(200, "metadata"))),
    "`disposal` and `path` in a line of 1,000 units": (DEEP, units("disposal { status } path { id }")),
    "`inheritedRules` in that line, 500,000 rules": (DEEP, units("inheritedRules { rules { ruleId endDate } }")),
}


def set_up(bench):
    rules = "".join(f"R{rank},AppraisalRule,Rule {rank},,5,YEAR\n" for rank in range(1_000))
    bench.load("AGENCIES", agencies(10))
    bench.load(
        "FILE_RULES", f"RuleId,RuleType,RuleValue,RuleDescription,RuleDuration,RuleMeasurement\n{rules}".encode(), DEEP
    )
    described = {"Title": "Dossier", "Description": "Délibérations du conseil. " * 40}
    flat = [{"id": "top"}, *({"parentIds": ["top"]} for _ in range(1_000))]
    bench.ask(CREATE, FLAT, inputs=[unit | {"metadata": described} for unit in flat])

    def in_line(rank):
        appraisal = {"Rules": [{"Rule": f"R{rank}", "StartDate": "2000-01-01"}], "FinalAction": "Destroy"}
        metadata = {"Title": "Dossier", "#management": {"AppraisalRule": appraisal}}
        return {"id": f"u{rank}", "parentIds": [f"u{rank - 1}"] if rank else [], "metadata": metadata}

    bench.ask(CREATE, DEEP, inputs=[in_line(rank) for rank in range(1_000)])


def measure(bench, work, tenant, selection, expected=b'{"data":{'):
    """The answer is not parsed, which would hold up this process and count against them."""
    headers = {"Authorization": f"Bearer {ADMIN_KEY}", "X-Tenant-Id": str(tenant)}
    request = {"url": f"{bench.server.url}/graphql", "headers": headers, "json": {"query": f"{{ {selection} }}"}}
    with meanwhile(lambda: timed(lambda: bench.ask(LOOKUP))) as waits:
        started = time.perf_counter()
        with bench.http.stream("POST", **request) as response:
            chunks = list(response.iter_bytes())
        seconds = time.perf_counter() - started
        time.sleep(0.1)  # The server has yet to free the answer.
    answer = b"".join(chunks)
    assert answer.startswith(expected) and b'},"errors":' not in answer, answer[-300:]
    figure = f"slowest {max(waits) * 1000:.0f} ms; the query takes {seconds:.1f} s for {len(answer) / 2**20:.0f} MB"
    report(f"Lookups during {work}", figure, "250 ms at most", max(waits) <= 0.25)


def run():
    with fresh_server() as bench:
        set_up(bench)
        bench.ask(LOOKUP)
        for work, (tenant, selection) in ACCEPTED.items():
            measure(bench, work, tenant, selection)
        refusal = b'{"errors":[{"message":"The query costs'
        measure(bench, "100 aliases of `disposal` on 1,000 units, which are refused", FLAT, REFUSED, refusal)
