"""This package checks that images are what the user thinks. See `checks.py` and `source_checks.py`."""

from fusebench.scenes.doubts.clips import clip_doubt
from fusebench.scenes.doubts.inspector import Findings, Inspector
from fusebench.scenes.doubts.scene_mismatch import Likeness, Suspect, better_scene

__all__ = ["Findings", "Inspector", "Likeness", "Suspect", "better_scene", "clip_doubt"]
