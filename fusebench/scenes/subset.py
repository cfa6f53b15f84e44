"""This module chooses the scenes that `--scenes` asks for."""

import itertools
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from fusebench.core.errors import InputError, Problems, counted, listed, unknown
from fusebench.core.names import Spellings
from fusebench.core.text import read_text
from fusebench.images.reading import split_suffix
from fusebench.scenes.pairing.datasets import DATASET
from fusebench.scenes.scene import SavedResults, Scene

COMMON = "common"
_MAX_BYTES = 10_000_000


def wanted_scenes(
    given: str | Sequence[str],
    scenes: Sequence[Scene],
    unpaired: Sequence[str],
    results: Sequence[SavedResults],
    base: Path,
) -> tuple[Callable[[str], bool], str]:
    """Return a test of a scene's name, and the footnote that says which scenes were chosen."""
    everything = [*(scene.name for scene in scenes), *unpaired]
    if _is_common(given):
        chosen = [scene.name for scene in scenes if all(files.has(scene.name) for files in results)]
        if not chosen:
            raise InputError("--scenes common leaves nothing: no scene has a result of every method")
        names, why = chosen, "those that every method has"
    else:
        names = _match_names(
            _given_names(given, base), [*everything, *(scene.group for scene in scenes if scene.group)]
        )
        groups, named = {scene.group for scene in scenes} & set(names), set(names)
        chosen = [name for name in everything if name in named or name.rpartition("/")[0] in groups]
        why = "chosen by name"
    footnote = f"On {len(chosen):,} of {counted(len(everything), 'scene')}, {why}: {listed(names, most=20)}."
    return set(chosen).__contains__, footnote


def scenes_by_dataset(
    given: str | Sequence[str], known: Mapping[str, Sequence[str]], base: Path
) -> dict[str, str | list[str] | None]:
    """Share out the names among the data sets, whose scenes are `known`. None stands for a whole set.

    A name is a set's, or a scene's in one set (MSRS/01), or a scene's in whichever set has it (01).
    """
    if _is_common(given):
        return dict.fromkeys(known, COMMON)
    if isinstance(given, str) and DATASET in given:  # Each set has its own file of names.
        return {dataset: given.replace(DATASET, dataset) for dataset in known}
    full = [f"{dataset}/{name}" for dataset, names in known.items() for name in names]
    chosen = _match_names(_given_names(given, base), [*known, *full, *itertools.chain(*known.values())])
    shares: dict[str, str | list[str] | None] = {}
    for dataset, names in known.items():
        has = set(names)
        own = [name for each in chosen if (name := each.removeprefix(f"{dataset}/")) in has]
        if own or dataset in chosen:
            shares[dataset] = None if dataset in chosen else own
    return shares


def _is_common(given: str | Sequence[str]) -> bool:
    return isinstance(given, str) and given.strip().casefold() == COMMON


def _given_names(given: str | Sequence[str], base: Path) -> list[str]:
    """Read names with commas between them, a list of names, or a file with one name to a line."""
    if (
        isinstance(given, str)
        and (os.path.isfile(base / given) or given.lower().endswith(".txt"))
        and not split_suffix(given)[1]
    ):
        given = [
            line for line in read_text(base / given, max_bytes=_MAX_BYTES).splitlines() if line[:1] != "#"
        ]
    names = [str(name).strip() for name in (given.split(",") if isinstance(given, str) else given)]
    if not any(names):
        raise InputError(
            "--scenes names no scene; give common, names such as a,b, or a file with one to a line"
        )
    return list(filter(None, names))


def _match_names(typed: list[str], known: list[str]) -> list[str]:
    spellings = Spellings(set(known))
    found = {
        name: spellings.find(name) or spellings.find(split_suffix(name.replace("\\", "/"))[0])
        for name in typed
    }
    if missing := [name for name in typed if not found[name]]:
        raise Problems(unknown("scene", name, known) for name in missing[:20])
    return list(dict.fromkeys(filter(None, found.values())))
