"""`python -m tests.fuzzing [SECONDS [TARGET...]]` runs Atheris on each target, and keeps any input that fails."""

import multiprocessing
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["archive", "models"]):
    from tests.fuzzing.targets import TARGETS


def fuzz(name, corpus, seconds):
    options = [
        f"-max_total_time={seconds}",
        "-timeout=10",
        "-verbosity=0",
        "-print_final_stats=1",
        f"-artifact_prefix=fuzz-{name}-",
    ]
    atheris.Setup([name, corpus, *options], TARGETS[name][0])
    atheris.Fuzz()


if __name__ == "__main__":
    failed = []
    for name in sys.argv[2:] or TARGETS:
        print(f"== {name}", file=sys.stderr, flush=True)
        with tempfile.TemporaryDirectory() as corpus:
            for rank, sample in enumerate(TARGETS[name][1]):
                Path(corpus, str(rank)).write_bytes(sample)
            process = multiprocessing.get_context("fork").Process(
                target=fuzz, args=(name, corpus, (sys.argv[1:] or [60])[0])
            )
            process.start()
            process.join()
        failed += [name] if process.exitcode else []
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
