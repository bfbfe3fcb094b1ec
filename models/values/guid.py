"""Vitam's 36-character GUIDs: 22 bytes in lower-case base32."""

import base64
import functools
import os
import secrets
import threading
import time
from enum import IntEnum


class GuidType(IntEnum):
    UNTYPED = 0
    UNIT = 1
    OPERATION = 4
    REGISTER_SUMMARY = 10
    CONTRACT = 11
    PROFILE = 12
    CONTEXT = 13
    REGISTER_DETAIL = 14
    ONTOLOGY = 16


_ALPHABET = "abcdefghijklmnopqrstuvwxyz234567"
_PAIRS = [first + second for first in _ALPHABET for second in _ALPHABET]
_AS_DIGITS = str.maketrans(_ALPHABET, "0123456789abcdefghijklmnopqrstuv")
_PLATFORM_ID = secrets.randbits(31)
_WRITE_ONCE = 1 << 31
_lock = threading.Lock()
_millisecond = 0
_counter = 0


def new_guid(kind: GuidType = GuidType.UNTYPED, tenant: int = 0) -> str:
    """Layout: version, type, tenant (4 bytes), platform (4), process (3), milliseconds (6), counter (3)."""
    global _millisecond, _counter
    with _lock:
        current = time.time_ns() // 1_000_000
        if current > _millisecond:
            _millisecond, _counter = current, 0
        _counter += 1
        millisecond, counter = _millisecond, _counter
    # The first 20 bytes make 32 characters, and seldom change during an import; the last two make four.
    tail = (counter & 0xFFFF) << 4
    return _head(kind, tenant, millisecond, counter >> 16) + _PAIRS[tail >> 10] + _PAIRS[tail & 0x3FF]


def current_millisecond() -> int:
    """That of a GUID that would be made now."""
    return max(time.time_ns() // 1_000_000, _millisecond)


def millisecond_of(guid: str) -> int:
    """When it was made. Its characters 20 to 30 hold the 6 bytes of that time, between 4 bits and 3 others."""
    return int(guid[20:31].translate(_AS_DIGITS), 32) >> 3 & (2**48 - 1)


@functools.lru_cache(maxsize=8)
def _head(kind: GuidType, tenant: int, millisecond: int, counter_top: int) -> str:
    platform = _PLATFORM_ID | (_WRITE_ONCE if kind is GuidType.OPERATION else 0)
    parts = (
        (1, 1),
        (kind, 1),
        (tenant, 4),
        (platform, 4),
        (os.getpid() & 0x3FFFFF, 3),
        (millisecond, 6),
        (counter_top, 1),
    )
    return base64.b32encode(b"".join(value.to_bytes(size) for value, size in parts)).decode().lower()
