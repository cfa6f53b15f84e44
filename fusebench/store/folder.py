"""A run's folder: locked while open, and written only where a file is absent or its own."""

import fnmatch
import os
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from fusebench.core.errors import InputError, listed
from fusebench.core.files import DRAFTS, small_file, write_atomically
from fusebench.core.version import VERSION
from fusebench.scenes.inputs import Input, digest_of
from fusebench.scores.record import Record
from fusebench.store.database import OwnFile, Store
from fusebench.store.manifest import MANIFEST, PENDING, SCORES, NotOurs, as_json, read_manifest, read_record

STORE = "store.sqlite"


class RunFolder:
    def __init__(self, path: Path, planned: Iterable[str] = ()) -> None:
        """Take over a new or earlier folder, unless a `planned` path holds someone else's file."""
        self.path = path
        self._prefix = f"{path}/"
        self._inside = {"": True}  # The keys are subfolders.
        self._written: set[str] = set()
        self._stamp: str | None = None
        has_store = (path / STORE).exists()
        try:
            manifest = read_manifest(path) if (path / MANIFEST).exists() else None
        except NotOurs:
            manifest = None
        # Another version's stamp cannot be compared, so its pages stand until a score or a table changes.
        self._keeps_pages = bool(manifest and manifest["versions"]["fusebench"] != VERSION)
        # The manifest repeats the list of own files, so that losing the store costs only the cache.
        listed_files = {MANIFEST: None, **manifest["files"]} if manifest else {}
        self._own = {name: OwnFile(digest=digest) for name, digest in listed_files.items()}
        if not has_store:
            self._refuse_foreign(planned)
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cause = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"cannot make the folder {path}: {cause}") from None
        self.store = Store(path / STORE)
        try:
            self._own |= self.store.files()
            if has_store:
                self._refuse_foreign(planned)
                self._drop_drafts()
        except BaseException:
            self.store.close()
            raise

    @classmethod
    def open(cls, path: Path) -> Self:
        """Open the folder of an earlier run."""
        if not path.is_dir():
            raise InputError(f"{path} is not a folder; give the folder that --out named")
        if not (path / STORE).exists():
            read_manifest(path)
        return cls(path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.store.close()

    def read(self) -> Record:
        return read_record(self.path, self.store)

    def write(self, name: str, data: bytes, key: str | None = None) -> None:
        """Write a file whole or not at all. `key` says what it was made from."""
        if self.claim(name, data, key):
            write_atomically(self.path / name, data)

    def claim(self, name: str, data: bytes, key: str | None) -> bool:
        """Mark a file as ours, which comes first in case we are killed, and say if it must be written."""
        file = OwnFile(key, digest_of(data))
        if key is None:
            self._written.add(name)
        if self._own.get(name) == file and self._is_intact(name):
            return False
        self._refuse_foreign([name])
        self._keeps_pages &= not name.endswith(".csv")
        self._own[name] = file
        self.store.own({name: file})
        return True

    def write_manifest(self, manifest: dict[str, Any]) -> None:
        """Write run.json, with the list of own files. A hash marks those that a later run may outdate."""
        derived = self._derived()
        files = {name: file.digest if name in derived else None for name, file in sorted(self._own.items())}
        self.write(MANIFEST, as_json(manifest | {"files": files}).encode())

    def holds(self, names: Iterable[str], key: str | None = None) -> bool:
        """Say whether these files are here as we wrote them, made from `key`."""
        return all(
            name in self._own and self._own[name].key == key and self._is_intact(name) for name in names
        )

    def saved(self, name: str) -> Input:
        return Input(self.path / name, str(self.path / name), self._own[name].digest, is_saved_by_us=True)

    def is_up_to_date(self, shown: str) -> bool:
        """Say whether the plots and pages are whole, and made from the same scores and the same `shown`."""
        self._stamp = digest_of(ascii((VERSION, self._own[SCORES].digest, shown)).encode())
        return self.store.state("stamp") == self._stamp and all(map(self._is_intact, self._derived()))

    def drop_outdated(self) -> None:
        """Remove tables, plots and pages that this run did not write, unless the user has edited them."""
        outdated = set() if self._keeps_pages else self._derived() - self._written
        for name in outdated:
            if self._is_inside(name) and self._is_intact(name):
                with suppress(OSError):
                    (self.path / name).unlink()
        gone = [name for name in outdated if not os.path.lexists(self.path / name)]
        self._own = {name: file for name, file in self._own.items() if name not in gone}
        self.store.disown(gone)
        self.store.set_state("stamp", self._stamp)

    def _drop_drafts(self) -> None:
        """Remove what a killed run was writing."""
        names = self._own if self.store.state(PENDING) else [*self._derived(), MANIFEST]
        for name in filter(self._is_inside, _one_per_folder(names)):
            with suppress(OSError):
                folder = self._prefix + name.rpartition("/")[0]
                for draft in fnmatch.filter(os.listdir(folder), DRAFTS):  # noqa: PTH208
                    Path(folder, draft).unlink()

    def _derived(self) -> set[str]:
        return {name for name, file in self._own.items() if file.digest and not file.key} - {MANIFEST, SCORES}

    def _is_intact(self, name: str) -> bool:
        try:
            data = small_file(self._prefix + name) or (self.path / name).read_bytes()
        except OSError:
            return False
        return digest_of(data) == self._own[name].digest

    def _is_inside(self, name: str) -> bool:
        """Say whether no link on the way to a file leads out of the folder."""
        folder = os.path.dirname(name)  # noqa: PTH120
        if folder not in self._inside:
            is_plain = os.name == "posix" and ".." not in folder and name[:1] != "/"
            if is_plain and not os.path.islink(self._prefix + folder):  # noqa: PTH114
                self._inside[folder] = self._is_inside(folder)
            else:
                self._inside[folder] = (self.path / folder).resolve().is_relative_to(self.path.resolve())
        return self._inside[folder]

    def _refuse_foreign(self, names: Iterable[str]) -> None:
        names = list(names)
        if foreign := [
            name for name in names if name not in self._own and os.path.lexists(self._prefix + name)
        ]:
            raise InputError(
                f"{self.path} already holds {listed(foreign, most=3)}, which fusebench did not write; "
                "move that away or use another folder"
            )
        for name in _one_per_folder(names):
            if not self._is_inside(name):
                raise InputError(
                    f"{(self.path / name).parent} is a link that leads out of {self.path}; remove it"
                )


@contextmanager
def open_store(out: Path | None, planned: Iterable[str]) -> Iterator[tuple[Store, RunFolder | None]]:
    """Open a run's folder and its store. A run without a folder gets a temporary store."""
    folder = RunFolder(out, planned) if out else None
    with closing(folder.store if folder else Store()) as store:
        store.mark_format()
        yield store, folder


def _one_per_folder(names: Iterable[str]) -> Iterable[str]:
    return {name.rpartition("/")[0]: name for name in names}.values()
