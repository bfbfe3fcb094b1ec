"""A transfer's package, sent whole or as an inventory."""

import bz2
import gzip
import io
import random
import tarfile
import tempfile
import tracemalloc
import zipfile
from hashlib import sha256

import pytest

from archive.core import limits
from archive.core.problems import Malformed
from archive.holdings.transfers.package import read_package
from tests.harness import archives
from tests.harness.api import EXAMPLES, accepted, faults, notice
from tests.harness.manifests import data_object, group, manifest, tarred, unit, zipped

NUMBER, FORMAT = "CHECK_DATAOBJECTPACKAGE.CHECK_MANIFEST_OBJECTNUMBER", "OG_OBJECTS_FORMAT_CHECK"
PDF, NOISE = b"%PDF-1.4\nLettre\n%%EOF\n", bytes(range(256))
PACKERS = {
    "zip": zipped,
    "zip with backslashes": archives.with_backslashes,
    "zip, stored": lambda members: zipped(members, zipfile.ZIP_STORED),
    "zip, streamed": lambda members: archives.written_by_hand(members, zipfile.ZIP_DEFLATED, archives.SIZES_COME_AFTER),
    "zip, Deflate64": lambda members: archives.written_by_hand(members, archives.DEFLATE64),
    "zip, bzip2": lambda members: zipped(members, zipfile.ZIP_BZIP2),
    "tar": tarred,
    "tar.gz": lambda members: tarred(members, "gz"),
    "tar.bz2": lambda members: tarred(members, "bz2"),
}


@pytest.fixture(scope="module")
async def archive(site):
    api = await site.api.new_tenant()
    await api.load("AGENCIES", "Identifier,Name\nAG,Un")
    await api.load("INGEST_CONTRACTS", [notice("IC"), notice("ANY", FormatUnidentifiedAuthorized=True)])
    return api


def members(content=PDF, uri="content/a.pdf", contract="IC", **declared):
    described = data_object("o", **{"uri": uri, "content": content, "size": len(content)} | declared)
    return {
        "manifest.xml": manifest(unit("u", group="g"), objects=group("g", described), contract=contract),
        uri: content,
    }


def renamed(old, new):
    return {new if name == old else name: content for name, content in members().items()}


def inventory(files):
    return [
        {"path": each.path, "size": each.size, "format": each.format}
        | {"digests": [{"algorithm": name, "value": value} for name, value in each.digests.items()]}
        for each in files
    ]


@pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
async def test_a_sound_package_passes_wherever_its_manifest_lies(archive, pack):
    for packed in (members(), dict(reversed(members(algorithm="MD5").items()))):
        result = accepted(await archive.transfer("checkTransfer", pack(packed), "filesChecked"))
        assert (result["filesChecked"], result["objectSize"], result["warnings"]) == (True, len(PDF), [])


CASES = {
    "prefixed manifest": (renamed("manifest.xml", "DRH_2025-manifest.xml"), []),
    "any case for the folder": (members(uri="Content/2025/a.pdf"), []),
    "missing file": ({"manifest.xml": members()["manifest.xml"]}, [f"{NUMBER}.MANIFEST_SUPERIOR_BDO.KO"]),
    "surplus file": (members() | {"content/b.pdf": PDF}, [f"{NUMBER}.MANIFEST_INFERIOR_BDO.KO"]),
    "other case": (renamed("content/a.pdf", "content/A.pdf"), [f"{NUMBER}.INVALID_URI.KO"]),
    "file at the top": (members() | {"notes.txt": "a"}, ["CHECK_SEDA.CONTAINER_FORMAT.FILE.KO"]),
    "other folder": (members() | {"annexes/a.txt": "a"}, ["CHECK_SEDA.CONTAINER_FORMAT.DIRECTORY.KO"]),
    "left by Finder": (members() | {"content/.DS_Store": "a"}, ["UPLOAD_SIP.KO", f"{NUMBER}.MANIFEST_INFERIOR_BDO.KO"]),
    "way out": (members() | {"../a.txt": "a"}, ["UPLOAD_SIP.KO"]),
    "altered file": (members() | {"content/a.pdf": PDF.upper()}, ["CHECK_DIGEST.INVALID.KO"]),
    "other size": (members(size=7), ["CHECK_OBJECT_SIZE.WARNING"]),
    "other format": (members(puid="fmt/43"), [f"{FORMAT}.WARNING"]),
    "unidentified": (members(NOISE, "content/a"), [f"{FORMAT}.KO"]),
    "unidentified, and allowed": (members(NOISE, "content/a", "ANY"), [f"{FORMAT}.WARNING"]),
    "newer than the list": (members(PDF.replace(b"1.4", b"1.1"), puid="fmt/15"), [f"{FORMAT}.UNCHARTED.WARNING"]),
}


@pytest.mark.parametrize(("packed", "codes"), CASES.values(), ids=CASES)
async def test_one_set_of_rules_judges_a_package_and_its_inventory(archive, packed, codes):
    whole, package = await archive.transfer("checkTransfer", zipped(packed)), read_package(tarred(packed))
    assert faults(whole, "code") + faults(whole, "code", kind="warnings") == codes
    assert await archive.transfer("checkTransfer", package.manifest, files=inventory(package.files)) == whole


async def test_what_was_not_seen_is_said(archive):
    content = members()["manifest.xml"]
    assert accepted(await archive.transfer("checkTransfer", content, "filesChecked"))["filesChecked"] is False
    result = accepted(await archive.transfer("checkTransfer", content, files=[{"path": "content/a.pdf", "size": 22}]))
    assert faults(result, "message", kind="warnings") == [
        f"the inventory lacks the {what} of 1 of the files, so that was not checked" for what in ("digest", "format")
    ]


async def test_the_register_takes_real_sizes(archive):
    registered = await archive.transfer(
        "registerTransfer", zipped(members(size=7)), "records { objectSize { ingested } }"
    )
    assert accepted(registered)["records"] == [{"objectSize": {"ingested": len(PDF)}}]


async def test_the_manifests_own_digest_is_checked(archive):
    packed = members()
    right = sha256(packed["manifest.xml"].encode()).hexdigest()
    for algorithm, value, ok in (("SHA-256", right, True), ("SHA-256", right[::-1], False), ("CRC", right, False)):
        digest = {"algorithm": algorithm, "value": value}
        result = await archive.transfer("checkTransfer", zipped(packed), manifestDigest=digest)
        assert faults(result, "code") == ([] if ok else ["MANIFEST_DIGEST_CHECK.KO"])


def inflating_past(size):
    entry = tarfile.TarInfo("content/a")
    entry.size = size + 1
    return bz2.compress(entry.tobuf() + bytes(2**20))


def endless_header():
    entry = tarfile.TarInfo("a")
    entry.type, entry.size = tarfile.GNUTYPE_LONGNAME, 2**32
    return gzip.compress(entry.tobuf(tarfile.GNU_FORMAT) + bytes(2**23))


UNUSABLE = {
    "none": (lambda: zipped({"a.txt": ""}), "MANIFEST_FILE_NAME_CHECK", "no manifest.xml"),
    "inside another": (
        lambda: zipped({"index.html": "", "samples/a.zip": zipped({"manifest.xml": manifest()})}),
        "MANIFEST_FILE_NAME_CHECK",
        'if "samples/a.zip" is the package',
    ),
    "nested": (lambda: zipped({"sip/manifest.xml": manifest()}), "MANIFEST_FILE_NAME_CHECK", "is in a folder"),
    "dotted": (lambda: tarred({"./manifest.xml": manifest()}), "MANIFEST_FILE_NAME_CHECK", "without ./"),
    "capital": (lambda: zipped({"Manifest.xml": manifest()}), "MANIFEST_FILE_NAME_CHECK", "in lower case"),
    "cut zip": (lambda: zipped(members())[:-30], "CHECK_CONTAINER", "damaged"),
    "cut tar": (lambda: tarred(members())[:700], "CHECK_CONTAINER", "not a sound"),
    "cut gzip": (lambda: tarred(members(), "gz")[:200], "CHECK_CONTAINER", "not a sound"),
    "xz": (lambda: tarred(members(), "xz"), "CHECK_CONTAINER", "zip, tar, tar.gz or tar.bz2"),
    "LZMA in zip": (lambda: zipped(members(), zipfile.ZIP_LZMA), "CHECK_CONTAINER", "unusual compression"),
    "stored and streamed": (
        lambda: archives.written_by_hand(members(), zipfile.ZIP_STORED, archives.SIZES_COME_AFTER),
        "CHECK_CONTAINER",
        "its size comes after it",
    ),
    "password": (
        lambda: archives.written_by_hand(members(), zipfile.ZIP_DEFLATED, archives.ENCRYPTED),
        "CHECK_CONTAINER",
        "has a password",
    ),
    "first part": (lambda: archives.split_zip(members())[0], "CHECK_CONTAINER", "part of a split ZIP"),
    "last part": (lambda: archives.split_zip(members())[1], "CHECK_CONTAINER", "part of a split ZIP"),
    "Finder": (lambda: archives.zipped_by_finder(members()), "MANIFEST_FILE_NAME_CHECK", "Finder zipped whole"),
    "old tar": (lambda: archives.old_tar(members()), "CHECK_CONTAINER", "old V7 format"),
    "several streams": (lambda: archives.in_several_streams(members()), "CHECK_CONTAINER", "several streams"),
    "header": (endless_header, "CHECK_CONTAINER", "headers are too large"),
    "bomb": (lambda: inflating_past(limits.PACKAGE_BYTES), "CHECK_TRANSFER.LIMIT_EXCEEDED", "expands past 1,024 MB"),
    "manifest bomb": (
        lambda: zipped({"manifest.xml": b" " * (limits.FILE_BYTES + 1)}),
        "CHECK_TRANSFER.LIMIT_EXCEEDED",
        "expands to more than 64 MB",
    ),
}


@pytest.mark.parametrize(("make", "code", "cause"), UNUSABLE.values(), ids=UNUSABLE)
async def test_a_package_without_a_usable_manifest_is_refused(archive, make, code, cause):
    [(found, message)] = faults(await archive.transfer("checkTransfer", make()), "code", "message")
    assert (found, cause in message) == (f"{code}.KO", True), message


def test_nothing_is_written_or_read_at_a_path_of_the_archive(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    content = io.BytesIO(tarred({"manifest.xml": "<a/>", "../../out": "a", str(tmp_path / "out"): "a"}))
    with tarfile.open(fileobj=content, mode="a") as archive:
        entry = tarfile.TarInfo("content/link")
        entry.type, entry.linkname = tarfile.SYMTYPE, str(EXAMPLES / "transfers" / "good.xml")
        archive.addfile(entry)
    assert [each.size for each in read_package(content).files] == [4, 1, 1, 0]
    assert list(tmp_path.rglob("*")) == [scratch]


@pytest.mark.parametrize("method", [archives.DEFLATE64, zipfile.ZIP_BZIP2])
@pytest.mark.parametrize("declared", [0, 10, 2**21])
def test_an_entry_is_held_to_its_declared_size(method, declared):
    content = archives.written_by_hand(members(bytes(2**20)), method, declared_size=declared)
    with pytest.raises(Malformed, match="does not have its declared size or checksum"):
        read_package(content, limits.PACKAGE_BYTES)


@pytest.mark.parametrize("kind", ["zip", "zip, bzip2", "tar.gz"])
def test_memory_does_not_follow_the_size_of_a_file(kind):
    content = PACKERS[kind](members(bytes(24 * 2**20)))
    tracemalloc.start()
    try:
        assert read_package(content).files[1].size == 24 * 2**20
        assert tracemalloc.get_traced_memory()[1] < 8 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("content", [lambda: bytes(2**26), lambda: random.Random(1).randbytes(2**22)])
def test_deflate64_is_inflated_a_little_at_a_time_and_nothing_of_it_is_kept(content):
    packed = archives.written_by_hand({"manifest.xml": "<a/>", "content/a": content()}, archives.DEFLATE64)
    tracemalloc.start()
    try:
        read_package(packed)
        kept, most = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert kept < 2**20 and most < 2**25


def test_the_number_of_entries_is_bounded(monkeypatch):
    monkeypatch.setattr(limits, "PACKAGE_FILES", 2)
    with pytest.raises(Malformed, match="more than 2 entries"):
        read_package(zipped(members() | {"content/b": ""}))
