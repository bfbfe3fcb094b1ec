"""A pytest plugin that spares the quick suite its waits: for the disk, for the garbage collector, for a last file."""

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
SLOW_FOLDERS = {Path(__file__).parent.parent / name for name in ("clients", "console")}
# These run first. Begun last, one would keep a core busy while the others have nothing left to do.
LONGEST_FILES = {
    "test_access.py",
    "test_checkpoints.py",
    "test_every_collection.py",
    "test_fast_path.py",
    "test_several_slips.py",
}

# The collector and the event loop of a real server.
collect_rarely()
asyncio.set_event_loop_policy(uvloop.EventLoopPolicy())


def pytest_configure(config):
    """Put temporary folders in memory, since each write is flushed to disk several times. Slow tests keep the disk."""
    if config.option.markexpr == "not slow" and _memory_can_hold_them():
        os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", str(MEMORY))
    if hasattr(config, "workerinput") and hasattr(os, "sched_setaffinity"):
        _keep_to_own_cores(int(config.workerinput["workerid"].removeprefix("gw")), config.workerinput["workercount"])


def _keep_to_own_cores(rank, workers):
    """A worker and its MongoDB take turns, and waking a process on another core is slow in a virtual machine."""
    if own := sorted(os.sched_getaffinity(0))[rank::workers]:
        os.sched_setaffinity(0, own)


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
    items.sort(key=lambda item: item.path.name not in LONGEST_FILES)


def pytest_collection_finish():
    """What is imported by now stays to the end, so the collector need not look at it again."""
    gc.freeze()
