"""The SQLite file in which finished work is kept. While it is open, its folder is locked."""

import io
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fusebench.core.errors import InputError
from fusebench.metrics.scorer import Outcome
from fusebench.scenes.doubts import Findings
from fusebench.store.connection import Connection
from fusebench.store.encoding import Notes, as_text, read_findings, read_notes
from fusebench.store.lock import locked

FORMAT = 2  # Format 1 has the same tables, so it is read as it is and marked anew when it is written.
_APPLICATION = int.from_bytes(b"fuse")

_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
CREATE TABLE results (key TEXT PRIMARY KEY, seconds REAL, notes TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE scores (result TEXT, metric TEXT, value, note TEXT, vector BLOB, PRIMARY KEY (result, metric));
CREATE TABLE files (path TEXT PRIMARY KEY, key TEXT, digest TEXT) WITHOUT ROWID;
CREATE TABLE state (name TEXT PRIMARY KEY, value TEXT NOT NULL);
COMMIT;
"""

_CACHE = "PRAGMA cache_size = -65536"  # Keys are hashes, so every page is wanted.
_SCORES_OF = "SELECT metric, value, note, vector FROM scores WHERE result = ? AND note IS NOT NULL"
_METRICS_OF = "SELECT (SELECT group_concat(metric) FROM scores WHERE result = key) FROM results WHERE key = ?"
_EXEMPT = "exempt"  # This stands in place of the value of a frame that its metric skips.
# The findings are kept among a result's scores. A new number here has all results inspected again.
_INSPECTION = "inspection 2"


class StoredResult(NamedTuple):
    """What is known of one fused image. `notes` are on each input of the scene, and last on the image."""

    seconds: float | None
    notes: Notes
    outcomes: dict[str, Outcome]  # The keys are the metrics' keys.
    findings: Findings | None


class OwnFile(NamedTuple):
    """A file that we wrote: the key of what it was made from, and the hash of its bytes."""

    key: str | None = None
    digest: str | None = None


class Store:
    """With no path, the store is a temporary one that ends with the run."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        with ExitStack() as held:
            if path:
                held.enter_context(locked(path.parent))
                check_header(path)
            self._db = held.enter_context(closing(Connection(path)))
            self._prepare()
            self.transaction = self._db.transaction
            self.close = held.pop_all().close

    def _prepare(self) -> None:
        if self.path is None:
            self._db.run_script(f"PRAGMA journal_mode = MEMORY; {_CACHE}; {_SCHEMA}")
            return
        self._db.run("PRAGMA locking_mode = EXCLUSIVE")
        self._db.run_script("BEGIN EXCLUSIVE; COMMIT;")
        [(version,)] = self._db.run("PRAGMA user_version")
        check_format(version, self.path)
        if version == 0:
            self._db.run_script(_SCHEMA)
        # A commit then survives a killed process without waiting for the disk.
        self._db.run_script("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;")
        self._db.run(_CACHE)

    def mark_format(self) -> None:
        """Mark the store before a run writes to it, so that an earlier release refuses it clearly."""
        self._db.run(f"PRAGMA user_version = {FORMAT}")

    def result(self, key: str) -> StoredResult | None:
        if not (found := self._db.run("SELECT seconds, notes FROM results WHERE key = ?", key)):
            return None
        outcomes, findings = {}, None
        for metric, value, note, vector in self._db.run(_SCORES_OF, key):
            if metric == _INSPECTION:
                findings = read_findings(note)
            elif not metric.startswith("inspection "):
                outcomes[metric] = _outcome(value, note, vector)
        return StoredResult(found[0][0], read_notes(found[0][1]), outcomes, findings)

    def scored(self, result: str) -> tuple[frozenset[str] | None, bool]:
        """Return the keys of a result's metrics (None if it is not stored), and whether it was inspected."""
        found = self._db.run(_METRICS_OF, result)
        keys = _split(found[0][0] or "") if found else None
        return keys, _INSPECTION in (keys or ())

    def statistic(self, result: str, key: str) -> bytes | None:
        """Return a statistic or a predictor's output. They lie among a result's scores, without a note."""
        found = self._db.run("SELECT vector FROM scores WHERE result = ? AND metric = ?", result, key)
        return found[0][0] if found else None

    def forget(self, key: str) -> None:
        with self.transaction():
            self._db.run("DELETE FROM scores WHERE result = ?", key)
            self._db.run("DELETE FROM results WHERE key = ?", key)

    def save(self, key: str, stored: StoredResult, statistics: Mapping[str, bytes] | None = None) -> None:
        """Add scores to a result, all or none. If its image was not read, its stored notes stay."""
        rows: list[tuple[object, ...]] = [
            (key, name, None, None, data) for name, data in (statistics or {}).items()
        ]
        rows += [
            (key, metric, _EXEMPT if o.exempt else o.value, o.note, _packed(o))
            for metric, o in stored.outcomes.items()
        ]
        update = "UPDATE SET notes = excluded.notes" if stored.notes else "NOTHING"
        if stored.findings:
            rows.append((key, _INSPECTION, None, as_text(stored.findings), None))
        with self.transaction():
            self._db.run(
                f"INSERT INTO results VALUES (?, ?, ?) ON CONFLICT (key) DO {update}",
                key,
                stored.seconds,
                as_text(stored.notes) if stored.notes else "[[]]",
            )
            self._db.run_for_each("REPLACE INTO scores VALUES (?, ?, ?, ?, ?)", rows)

    def files(self) -> dict[str, OwnFile]:
        return {path: OwnFile(key, digest) for path, key, digest in self._db.run("SELECT * FROM files")}

    def own(self, files: Mapping[str, OwnFile]) -> None:
        with self.transaction():
            rows = [(path, file.key, file.digest) for path, file in files.items()]
            self._db.run_for_each("REPLACE INTO files VALUES (?, ?, ?)", rows)

    def disown(self, paths: Sequence[str]) -> None:
        with self.transaction():
            self._db.run_for_each("DELETE FROM files WHERE path = ?", [(path,) for path in paths])

    def state(self, name: str) -> str | None:
        rows = self._db.run("SELECT value FROM state WHERE name = ?", name)
        return rows[0][0] if rows else None

    def set_state(self, name: str, value: str | None) -> None:
        with self.transaction():
            self._db.run("DELETE FROM state WHERE name = ?", name)
            if value is not None:
                self._db.run("INSERT INTO state VALUES (?, ?)", name, value)


def check_format(number: int, path: Path | None) -> None:
    if number > FORMAT:
        raise InputError(
            f"{path} has format {number}, from a newer fusebench; this one reads format {FORMAT}. "
            "Upgrade, or use another folder"
        )


def check_header(path: Path) -> None:
    """Refuse a foreign or newer store from its first bytes, since opening a database can change it."""
    try:
        with path.open("rb") as file:
            header = file.read(100)
    except OSError:
        return
    if header and (
        not header.startswith(b"SQLite format 3\0") or int.from_bytes(header[68:72]) != _APPLICATION
    ):
        raise InputError(
            f"{path} is damaged or is not fusebench's; move it away to compute everything afresh"
        )
    check_format(int.from_bytes(header[60:64]), path)


@lru_cache(16)  # Most results have the same metrics.
def _split(keys: str) -> frozenset[str]:
    return frozenset(keys.split(","))


def _outcome(value: float | str | None, note: str, vector: bytes | None) -> Outcome:
    if isinstance(value, str):
        return Outcome(None, note, exempt=True)
    return Outcome(value, note, np.load(io.BytesIO(vector)) if vector else None)


def _packed(outcome: Outcome) -> bytes | None:
    if outcome.vector is None:
        return None
    buffer = io.BytesIO()
    np.save(buffer, outcome.vector)
    return buffer.getvalue()
