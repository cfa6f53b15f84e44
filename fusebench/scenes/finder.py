"""Scenes and results found in folders, as parts of an experiment."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from fusebench.scenes.inputs import Input, expand_home
from fusebench.scenes.results import find_results
from fusebench.scenes.scene import Files, Scene
from fusebench.scenes.sources import find_scenes
from fusebench.scores.record import Failure


@dataclass
class Finder:
    """Pairs files under `base` by name, and gathers what must be said about them."""

    base: Path
    notes: list[str] = field(default_factory=list)
    unpaired: list[Failure] = field(default_factory=list)
    _groups: list[str] = field(default_factory=list)

    def scenes(self, sources: Sequence[str], reference: str | None) -> list[Scene]:
        found = find_scenes([*map(expand_home, sources)], reference and expand_home(reference), self.base)
        self.notes += found.notes
        self.unpaired += [Failure(scene, "", cause) for scene, cause in found.incomplete.items()]
        return list(found.scenes.values())

    def grouped(self, group: str, scenes: Sequence[Scene]) -> list[Scene]:
        """The scenes as group/name. Their results are then looked for in a subfolder of that name."""
        self._groups.append(group)
        return [replace(scene, name=f"{group}/{scene.name}") for scene in scenes]

    def results(self, place: str, scenes: Sequence[Scene]) -> dict[str, Files]:
        """Each method's results in a place. Unpaired scenes take part, or their files might be mistaken."""
        names = [*(scene.name for scene in scenes), *(failure.scene for failure in self.unpaired)]
        sources = [item.source for scene in scenes for item in scene.inputs if isinstance(item.source, Path)]
        by_prefix: dict[str, list[str]] = {}
        for name in names:
            prefix = next((f"{group}/" for group in self._groups if name.startswith(f"{group}/")), "")
            by_prefix.setdefault(prefix, []).append(name.removeprefix(prefix))

        results: dict[str, Files] = {}
        for prefix, names in by_prefix.items():
            found = find_results(_within(expand_home(place), prefix), names, self.base, skip=sources)
            self.notes += found.notes
            for method, files in found.files.items():
                if self._groups and "{method}" not in place:
                    method = Path(place.partition("{scene}")[0]).name or place
                by_scene = results.setdefault(method, Files(place, {})).by_scene
                by_scene |= {prefix + scene: Input.of(path) for scene, path in files.items()}
        return results


def _within(place: str, prefix: str) -> str:
    if "{scene}" in place or not prefix:
        return place.replace("{scene}", prefix + "{scene}")
    return f"{place}/{prefix}"
