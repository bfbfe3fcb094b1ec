"""Settling the files that a crash left pending."""

import hashlib
import time

from archive.core.backup.folder import PENDING, BackupFolder, StagedFile, pending_parts
from models.operation import Operation
from models.storage.database import Database
from models.storage.store import EVERY_TENANT

_LONGER_THAN_ANY_WRITE_SECONDS = 3_600


async def settle_pending(backups: BackupFolder, database: Database) -> None:
    """The journal decides. A recent file that it lacks may be another server's write in progress, and stays."""
    for path in sorted(backups.path.glob(f"*{PENDING}")):
        operation = await database.store(EVERY_TENANT).get(Operation, pending_parts(path)[1])
        try:
            staged = StagedFile(path, hashlib.sha512(path.read_bytes()).hexdigest())
            age = time.time() - path.stat().st_mtime
        except FileNotFoundError:
            continue
        if operation and "Backup" in operation:
            if operation["Backup"]["Digest"] == staged.digest:
                backups.seal(staged)
        elif operation or age > _LONGER_THAN_ANY_WRITE_SECONDS:
            backups.discard(staged)
