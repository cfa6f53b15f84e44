"""These words say what a mean is over. The frames of a clip or a volume count as one scene."""

from collections.abc import Collection, Mapping

from fusebench.core.errors import counted


def extent(scenes: Collection[str], groups: Mapping[str, str]) -> str:
    """Describe some scenes, as in "3 scenes", "40 frames", or "2 groups (40 frames) and 1 scene"."""
    frames = [groups[scene] for scene in scenes if scene in groups]
    loose, count = len(scenes) - len(frames), len(set(frames))
    if not frames:
        return counted(loose, "scene")
    if count == 1 and not loose:
        return counted(len(frames), "frame")
    others = f" and {counted(loose, 'scene')}" if loose else ""
    return f"{counted(count, 'group')} ({counted(len(frames), 'frame')}){others}"


def is_nested(scenes: Collection[str], groups: Mapping[str, str]) -> bool:
    """Tell whether the mean over these scenes is a mean of means."""
    return any(scene in groups for scene in scenes) and len({groups.get(each, each) for each in scenes}) > 1


def mean_note(scenes: Collection[str], groups: Mapping[str, str]) -> str:
    order = ", each group's frames averaged first" if is_nested(scenes, groups) else ""
    return f"Mean over {extent(scenes, groups)}{order}."
