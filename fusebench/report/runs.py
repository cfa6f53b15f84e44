"""`report` and `figure` can read the folders of several runs, each as a data set."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fusebench.core.errors import InputError, listed, quoted
from fusebench.scores.datasets import merged
from fusebench.scores.record import Pictures, Record
from fusebench.store.folder import RunFolder

Folders = Path | Sequence[Path]  # With several, each path in the record starts with its folder's index.


def read_runs(texts: Sequence[str]) -> tuple[Record, Folders]:
    """Read runs that are given as FOLDER or NAME=FOLDER. A lone folder without a name is no data set."""
    names, folders = zip(*map(split_name, texts), strict=True)
    records = []
    for folder in folders:
        with RunFolder.open(folder) as opened:
            records.append(opened.read())
    if names == ("",):
        return records[0], folders[0]
    indexed = [_with_prefix(record, f"{index}/") for index, record in enumerate(records)]
    return merged(dict(zip(_set_names(names, folders), indexed, strict=True))), folders


def split_name(text: str) -> tuple[str, Path]:
    """Read [NAME=]FOLDER. A path that exists wins over the reading with a name."""
    name, _, folder = text.partition("=")
    if Path(text).exists() or not (name and folder) or "/" in name or "\\" in name:
        return "", Path(text)
    return name, Path(folder)


def _set_names(given: Sequence[str], folders: Sequence[Path]) -> list[str]:
    """Name each set after its folder, or after the parents if that tells them apart, as in MSRS/run."""
    paths = [folder.resolve() for folder in folders]
    for defaults in ([path.name for path in paths], [path.parent.name for path in paths]):
        names = [name or default for name, default in zip(given, defaults, strict=True)]
        if all(names) and len({name.casefold() for name in names}) == len(names):
            return names
    raise InputError(
        f"the runs {listed(quoted(str(folder)) for folder in folders)} need different names; "
        "give each as NAME=FOLDER"
    )


def _with_prefix(record: Record, prefix: str) -> Record:
    def each(paths: dict[str, str]) -> dict[str, str]:
        return {method: prefix + path for method, path in paths.items()}

    pictures = {
        scene: Pictures(
            sources=[prefix + path for path in saved.sources],
            reference=saved.reference and prefix + saved.reference,
            fused=each(saved.fused),
            maps=each(saved.maps),
            labels=saved.labels and prefix + saved.labels,
            predictions=each(saved.predictions),
        )
        for scene, saved in record.pictures.items()
    }
    originals = {prefix + path: original for path, original in record.originals.items()}
    return replace(record, pictures=pictures, originals=originals)
