"""A pytest plugin that spares the suites their waits: for the disk, for the garbage collector, for a last file."""

import asyncio
import gc
import os
import shutil
from pathlib import Path

import pytest
import uvloop

from masterdata.processes.garbage import collect_rarely

MEMORY = Path("/dev/shm")
NEEDED_BYTES = 4 * 2**30
TESTS = Path(__file__).parent.parent
SLOW_FOLDERS = {TESTS / "clients", TESTS / "console"}
# These run first, in this order. Begun last, one would keep a core busy while the others have nothing left to do.
LONGEST_FILES = [
    # Of the slow suite.
    "console/test_records.py",
    "masterdata/test_bad_days.py",
    "masterdata/test_faults.py",
    "clients/test_lemonldap.py",
    "clients/test_clients.py",
    "releases/test_stored_data.py",
    "console/test_files.py",
    "console/test_jobs.py",
    "console/test_views.py",
    "project/test_packaging.py",
    "project/test_deployment.py",
    "project/test_lowest_versions.py",
    "archive/profiles/test_seeded.py",
    "fuzzing/test_mangled_input.py",
    # Of the quick suite.
    "archive/core/rights/test_access.py",
    "archive/core/backup/test_checkpoints.py",
    "archive/referentials/collections/test_every_collection.py",
    "archive/formats/seda/test_several_slips.py",
    "graph/test_fast_path.py",
    "masterdata/test_command_line.py",
]

# The collector and the event loop of a real server.
collect_rarely()
asyncio.set_event_loop_policy(uvloop.EventLoopPolicy())


def pytest_configure(config):
    """Put temporary folders in memory, since each write is flushed to disk several times. Slow tests keep the disk."""
    if config.option.markexpr == "not slow" and _memory_can_hold_them():
        os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", str(MEMORY))


def pytest_ignore_collect(collection_path, config):
    """These folders hold slow tests only, and import what `make test` does not install."""
    if config.option.markexpr == "not slow" and collection_path in SLOW_FOLDERS:
        return True
    return None


def _memory_can_hold_them():
    if not os.access(MEMORY, os.W_OK):
        return False
    may_hold_programs = not os.statvfs(MEMORY).f_flag & os.ST_NOEXEC
    return may_hold_programs and shutil.disk_usage(MEMORY).free > NEEDED_BYTES


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    ranks = {TESTS / name: rank for rank, name in enumerate(LONGEST_FILES)}
    items.sort(key=lambda item: ranks.get(item.path, len(ranks)))


def pytest_collection_finish():
    """What is imported by now stays to the end, so the collector need not look at it again."""
    gc.freeze()
