"""A restore after many writes, with and without a checkpoint."""

from benchmarks.bench import fresh_server, profiles, report, timed
from tests.harness.processes import MASTERDATA, succeed

WRITES = 5_000
UPDATE = 'mutation($name: String) { updateProfile(identifier: "PR-000000", patch: {name: $name}) { ok } }'


def run():
    with fresh_server() as bench:
        bench.load("PROFILES", profiles(1))
        for rank in range(WRITES):
            bench.ask(UPDATE, name=str(rank))

        def restore(name):
            folder = bench.server.data / "backup"
            return timed(lambda: succeed(MASTERDATA, "restore", folder, "--data", bench.scratch / name))

        without = restore("without")
        succeed(MASTERDATA, "checkpoint", "--data", bench.server.data)
        after = min(restore(f"after {rank}") for rank in range(3))
        figure = f"{without / after:.1f} × quicker ({after:.1f} s against {without:.0f} s)"
        report(f"Restore of {WRITES:,} writes, from a checkpoint", figure, "5 × or more", without / after >= 5)
