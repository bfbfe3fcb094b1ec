"""Zips and tars as other tools than Python's write them."""

import bz2
import struct
import zipfile
import zlib

import inflate64

from tests.harness.manifests import tarred, zipped

DEFLATE64, ENCRYPTED, SIZES_COME_AFTER = 9, 0x01, 0x08


def _deflate64(content):
    deflater = inflate64.Deflater()
    return deflater.deflate(content) + deflater.flush()


def _deflate(content):
    return zlib.compress(content, wbits=-15)


COMPRESSORS = {
    zipfile.ZIP_STORED: bytes,
    zipfile.ZIP_DEFLATED: _deflate,
    DEFLATE64: _deflate64,
    zipfile.ZIP_BZIP2: bz2.compress,
}


def written_by_hand(members, method, flags=0, declared_size=None):
    """A zip with any method and flags. `declared_size` is a lie about each entry but the manifest."""
    entries, directory = b"", b""
    for name, member in members.items():
        path, content = name.encode(), member.encode() if isinstance(member, str) else member
        size = len(content) if declared_size is None or name == "manifest.xml" else declared_size
        data = COMPRESSORS[method](content)
        start = struct.pack("<5H", 46, flags, method, 0, 33)
        sizes = struct.pack("<3I", zlib.crc32(content), len(data), size)
        place = struct.pack("<5H2I", len(path), 0, 0, 0, 0, 0, len(entries))
        directory += b"PK\x01\x02\x2e\x00" + start + sizes + place + path
        before, after = (bytes(12), b"PK\x07\x08" + sizes) if flags & SIZES_COME_AFTER else (sizes, b"")
        entries += b"PK\x03\x04" + start + before + struct.pack("<2H", len(path), 0) + path + data + after
    end = struct.pack("<4H2IH", 0, 0, len(members), len(members), len(directory), len(entries), 0)
    return entries + directory + b"PK\x05\x06" + end


def with_backslashes(members):
    return zipped({name.replace("/", "\\"): content for name, content in members.items()})


def zipped_by_finder(members):
    """Finder zips the folder itself, and adds a twin of each file for its attributes."""
    twins = {f"__MACOSX/sip/._{name.rpartition('/')[2]}": b"\0\5\26\7" for name in members}
    return zipped(twins | {f"sip/{name}": content for name, content in members.items()} | {"sip/.DS_Store": b"\0"})


def split_zip(members):
    """The first part and the last."""
    whole = b"PK\x07\x08" + zipped(members)
    middle = len(whole) // 3
    return whole[:middle], whole[middle:-18] + b"\1\0\1\0" + whole[-14:]


def old_tar(members):
    """Its first header lacks the mark and the names that ustar added."""
    content = bytearray(tarred(members))
    content[257:512], content[148:156] = bytes(255), b" " * 8
    content[148:155] = b"%06o\0" % sum(content[:512])
    return bytes(content)


def in_several_streams(members):
    """A tar.bz2 as a parallel compressor writes it."""
    content = tarred(members)
    return bz2.compress(content[:2048]) + bz2.compress(content[2048:])
