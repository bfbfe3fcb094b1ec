"""Prometheus metrics. With several workers, they are added up across processes."""

import contextlib
import os
from pathlib import Path

import prometheus_client
import psutil
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, multiprocess

SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"

REQUESTS = Histogram(
    "masterdata_http_request_duration_seconds",
    "Time to answer a request.",
    ["route", "status"],
    buckets=(0.001, 0.005, 0.025, 0.1, 0.25, 1, 5, 30, 120),
)
ERRORS = Counter("masterdata_errors", "Errors sent to callers, by code.", ["code"])
WRITES = Counter("masterdata_operations", "Journaled writes, by event and outcome.", ["type", "outcome"])
STREAMS = Gauge("masterdata_websocket_operations", "Subscriptions in progress.", multiprocess_mode="livesum")
BACKUP_WHOLE = Gauge(
    "masterdata_backup_whole", "1 if the backup folder is a whole copy of the database.", multiprocess_mode="mostrecent"
)


def rendered() -> bytes:
    if SHARED_FOLDER not in os.environ:
        return prometheus_client.generate_latest()
    for path in Path(os.environ[SHARED_FOLDER]).glob("gauge_live*.db"):
        if not psutil.pid_exists(worker := int(path.stem.rpartition("_")[2])):
            with contextlib.suppress(FileNotFoundError):
                multiprocess.mark_process_dead(worker)  # type: ignore[no-untyped-call]
    registry = CollectorRegistry()
    multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    return prometheus_client.generate_latest(registry)
