"""Taking the manifest out of a transfer's ZIP."""

import re
from typing import IO

from referentials import limits
from referentials.files import zipped
from referentials.problems import Malformed, quoted
from referentials.runtime.jobs import weigh

_MANIFEST = re.compile(r"([\w-]*[_-])?manifest\.xml", re.IGNORECASE)


def manifest_in(source: bytes | IO[bytes]) -> bytes:
    """Only the manifest is inflated; object files are never read."""
    with zipped.opened(source) as archive:
        found = [member for member in archive.infolist() if _MANIFEST.fullmatch(member.filename)]
        if len(found) != 1:
            nested = next((name for name in archive.namelist() if _MANIFEST.fullmatch(name.rpartition("/")[2])), None)
            hint = (
                f"; {quoted(nested)} is in a folder, so zip that folder's content instead"
                if nested and not found
                else ""
            )
            raise Malformed(f"the ZIP has {len(found) or 'no'} manifest.xml at its top level{hint}")
        zipped.require_within(found, limits.FILE_BYTES)
        weigh(found[0].file_size)
        return zipped.read_member(archive, found[0])
