"""Pairing IR1 with VIS1 and F001: names that agree once each folder's fixed prefix and suffix are gone."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fusebench.core.names import Spellings, loose
from fusebench.experiment.patterns import inside_number

_WORD = re.compile(r"[0-9]+|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W\dA-Za-z_]+")
_LETTER = re.compile(r"[0-9]+|[^\W_]")


@dataclass(frozen=True)
class Affix:
    prefix: str = ""
    suffix: str = ""

    def __str__(self) -> str:
        return f"{self.prefix}{{scene}}{self.suffix}"

    def core(self, name: str) -> str | None:
        """What is left of a name, or None if it lacks the prefix or suffix."""
        start, end = len(self.prefix), len(name) - len(self.suffix)
        fits = start < end and name.startswith(self.prefix) and name.endswith(self.suffix)
        return (
            name[start:end] if fits and not (inside_number(name, start) or inside_number(name, end)) else None
        )

    def strip(self, name: str) -> str:
        return self.core(name) or name


def find_affixes(scenes: Sequence[str], names: Sequence[str], *, fixed: bool) -> tuple[Affix, Affix] | None:
    """What to strip from the scenes, and from the names unless `fixed`, so that they pair in one way only.

    The scenes lose as little as will do. None if nothing pairs most of the shorter list.
    """
    if any(map(Spellings(scenes).find, names)):
        return Affix(), Affix()
    leaving: dict[str, set[Affix]] = {}  # a core -> the affixes that leave it of some name
    for affix in [Affix()] if fixed else _shared_affixes(names):
        for core in filter(None, map(affix.core, names)):
            leaving.setdefault(loose(core), set()).add(affix)
    shorter = min(len(scenes), len(names))
    for scene_affix in _shared_affixes(scenes):
        cores = [scene_affix.strip(scene) for scene in scenes]
        if len(set(cores)) < len(cores):
            continue
        pairs = Counter(affix for core in set(map(loose, cores)) for affix in leaving.get(core, ()))
        if fitting := [affix for affix, count in pairs.items() if 2 * count > shorter]:
            return (scene_affix, fitting[0]) if _is_sole(fitting, names, Spellings(cores)) else None
    return None


def _is_sole(fitting: list[Affix], names: Sequence[str], known: Spellings) -> bool:
    """A scene under a second affix (1_a, 2_a, 1_b) means that the folder holds several sets of images."""
    strays = [rest for rest in map(fitting[0].strip, names) if known.find(rest) is None]
    return len(fitting) == 1 and not any(
        known.find(affix.strip(name)) for name in strays for affix in _affixes(name, whole_words=True)
    )


def _shared_affixes(names: Sequence[str]) -> list[Affix]:
    """The affixes that most of the names have, shortest first."""
    if len(names) == 1:  # nothing shows what is fixed here, and img_1 must not pair with img_2
        affixes = [
            affix for affix in _affixes(names[0], whole_words=True) if not re.search(r"\d", str(affix))
        ]
    else:
        sample = names[:: max(1, len(names) // 50)]
        offered = {affix for name in sample[:: max(1, len(sample) // 3)] for affix in _affixes(name)}
        affixes = [
            affix
            for affix in offered
            if 2 * sum(affix.core(name) is not None for name in sample) > len(sample)
        ]
    return sorted(affixes, key=lambda affix: (len(str(affix)), affix.prefix, affix.suffix))


def _affixes(name: str, *, whole_words: bool = False) -> Iterator[Affix]:
    """Every way to cut a name so that what is left begins and ends with a letter or a digit."""
    pieces = list((_WORD if whole_words else _LETTER).finditer(name))
    starts = {0, *(piece.start() for piece in pieces)}
    ends = {len(name), *(piece.end() for piece in pieces)}
    return (Affix(name[:start], name[end:]) for start in starts for end in ends if start < end)
