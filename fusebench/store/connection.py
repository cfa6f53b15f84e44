"""A connection to SQLite whose errors name their cause, and which is safe beside a fork."""

import os
import sqlite3
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from fusebench.core.errors import InputError
from fusebench.store.lock import in_use

Answer = TypeVar("Answer")

# SQLite has locks of its own. A child that is forked while another thread holds one would wait for ever, so
# a fork waits until no thread is inside SQLite.
_INSIDE = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_INSIDE.acquire, after_in_parent=_INSIDE.release, after_in_child=_INSIDE.release
    )


class Connection:
    """With no path, the database is a temporary one."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._db = self._call(lambda: sqlite3.connect(path or "", timeout=0.2, isolation_level=None))

    def run(self, statement: str, *values: object) -> list[Any]:
        return self._call(lambda: self._db.execute(statement, values).fetchall())

    def run_for_each(self, statement: str, rows: Sequence[Sequence[object]]) -> None:
        self._call(lambda: self._db.executemany(statement, rows).close())

    def run_script(self, script: str) -> None:
        self._call(lambda: self._db.executescript(script).close())

    def close(self) -> None:
        self._call(self._db.close)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Make the changes all or none. A transaction within another one is a part of it."""
        if self._db.in_transaction:
            yield
            return
        try:
            self.run("BEGIN")
            yield
            self._call(self._db.commit)
        except BaseException:
            self._call(self._db.rollback)
            raise

    def _call(self, work: Callable[[], Answer]) -> Answer:
        try:
            with _INSIDE:
                return work()
        except sqlite3.DatabaseError as error:
            raise InputError(_explain(error, self._path)) from None


def _explain(error: sqlite3.DatabaseError, path: Path | None) -> str:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if path is None:
        return f"cannot keep scores in the temporary folder: {error}"
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return in_use(path.parent)
    # On a read-only disk, SQLite reports the lock that it cannot take as an I/O error.
    denied = code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM)
    if denied or not (os.access(path.parent, os.W_OK) and os.access(path, os.W_OK)):
        return f"cannot write in {path.parent}: it is read-only, or permission is denied"
    if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
        return f"cannot write {path}: the disk is full or failing; free some space. Finished work is kept"
    return f"{path} is damaged ({error}); move it away to compute everything afresh"
