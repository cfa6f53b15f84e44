"""Means over scenes. A clip's or a volume's frames are not independent, so each group counts once."""

from collections.abc import Collection, Mapping

from fusebench.core.errors import counted
from fusebench.scores.series import by_group, mean


def group_mean(values: Mapping[str, float], groups: Mapping[str, str]) -> float | None:
    """The mean of the groups' means. A scene outside any group is a group of its own."""
    plain = mean(values.values())
    # Where inf meets -inf there is no mean, and leaving that group out would make one up.
    return mean(by_group(values, groups).values()) if groups and plain is not None else plain


def extent(scenes: Collection[str], groups: Mapping[str, str]) -> str:
    """What a mean is over: "3 scenes", "40 frames", or "2 groups (40 frames) and 1 scene"."""
    frames = [groups[scene] for scene in scenes if scene in groups]
    loose, count = len(scenes) - len(frames), len(set(frames))
    if not frames:
        return counted(loose, "scene")
    if count == 1 and not loose:
        return counted(len(frames), "frame")
    others = f" and {counted(loose, 'scene')}" if loose else ""
    return f"{counted(count, 'group')} ({counted(len(frames), 'frame')}){others}"


def is_nested(scenes: Collection[str], groups: Mapping[str, str]) -> bool:
    """Whether the mean over these scenes is a mean of means."""
    return any(scene in groups for scene in scenes) and len({groups.get(each, each) for each in scenes}) > 1


def mean_note(scenes: Collection[str], groups: Mapping[str, str]) -> str:
    order = ", each group's frames averaged first" if is_nested(scenes, groups) else ""
    return f"Mean over {extent(scenes, groups)}{order}."
