"""Signs that a result is not the file that the user thinks it is."""

from fusebench.scenes.doubts.copies import fingerprint
from fusebench.scenes.doubts.inspector import Inspector
from fusebench.scenes.doubts.strangers import Thumbnail, better_scene, thumbnail

__all__ = ["Inspector", "Thumbnail", "better_scene", "fingerprint", "thumbnail"]
