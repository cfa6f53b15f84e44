"""The codes that stand for methods' names in a rating page, and in the files that it saves."""

import hashlib
import re

_CODE = re.compile(r"result-[0-9a-f]{12}")


def code_of(scene: str, method: str) -> str:
    """It differs from scene to scene. It needs no key, so ratings outlive the run's folder."""
    return f"result-{hashlib.sha256(ascii((scene, method)).encode()).hexdigest()[:12]}"


def is_code(name: str) -> bool:
    return _CODE.fullmatch(name) is not None


def identity_of(viewer: str) -> str:
    """The page ends a viewer's name with an id, which stays if they change the name between two files."""
    found = re.search(r"-id[0-9a-f]{6}\Z", viewer)
    return found[0] if found else viewer
