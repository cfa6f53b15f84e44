"""Checks that a fused image is the file that the user thinks it is. `checks.py` lists them."""

from fusebench.scenes.doubts.clips import clip_doubt
from fusebench.scenes.doubts.inspector import Findings, Inspector
from fusebench.scenes.doubts.scene_mismatch import Thumbnail, better_scene, likeness, thumbnail

__all__ = ["Findings", "Inspector", "Thumbnail", "better_scene", "clip_doubt", "likeness", "thumbnail"]
