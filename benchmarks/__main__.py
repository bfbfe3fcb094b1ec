"""`python -m benchmarks [PART...]` prints the table of docs/benchmarks.md."""

import shutil
import sys

from benchmarks import (
    console,
    costly_queries,
    crowding,
    growth,
    imports,
    million,
    mix,
    profiles,
    reads,
    restores,
    rules,
    subscriptions,
    transfers,
    units,
)

PARTS = {
    "mix": mix,
    "reads": reads,
    "imports": imports,
    "growth": growth,
    "transfers": transfers,
    "units": units,
    "rules": rules,
    "profiles": profiles,
    "crowding": crowding,
    "costly_queries": costly_queries,
    "subscriptions": subscriptions,
    "restores": restores,
    "console": console,
    "million": million,
}

chosen = sys.argv[1:] or list(PARTS)
if not set(chosen) <= set(PARTS):
    sys.exit(f"The parts are {', '.join(PARTS)}.")
if {"mix", "reads"} & set(chosen) and not shutil.which("wrk"):
    sys.exit("The read benchmark needs wrk on PATH (Debian: apt-get install wrk).")
print("| Work | Measured | Target | |\n|---|---|---|---|")
for name in chosen:
    PARTS[name].run()
