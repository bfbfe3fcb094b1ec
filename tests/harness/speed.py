"""A pytest plugin that spares the quick suite its waits: for the disk, for the garbage collector, for a last file."""

import asyncio
import gc
import os
import shutil
from pathlib import Path

import pytest
import uvloop
from xdist.scheduler import LoadFileScheduling

from masterdata.processes.garbage import collect_rarely

MEMORY = Path("/dev/shm")
NEEDED_BYTES = 4 * 2**30
SLOW_FOLDERS = {Path(__file__).parent.parent / name for name in ("clients", "console")}
# These go to one worker, so that only one starts the fixture `demo_server`.
USING_DEMO_SERVER = {"test_administration.py", "test_command_line.py", "test_languages.py", "test_tutorial.py"}
# These run first. Begun last, one would keep a core busy while the others have nothing left to do.
LONGEST_FILES = {
    *USING_DEMO_SERVER,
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


class _ByFile(LoadFileScheduling):
    """A worker takes a whole file at a time, and those that use `demo_server` as if they were one."""

    def _split_scope(self, nodeid):
        file = super()._split_scope(nodeid)
        return "demo_server" if Path(file).name in USING_DEMO_SERVER else file


def pytest_xdist_make_scheduler(config, log):
    return _ByFile(config, log) if config.option.dist == "loadfile" else None


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name not in LONGEST_FILES)


def pytest_collection_finish():
    """What is imported by now stays to the end, so the collector need not look at it again."""
    gc.freeze()
