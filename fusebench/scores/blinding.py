"""Codes hide the methods' names in a rating page, and in the files that it saves."""

import hashlib
import re

_CODE = re.compile(r"result-[0-9a-f]{12}")


def code_of(scene: str, method: str) -> str:
    """Return a result's code. It differs between scenes and needs no key, so ratings outlive the run."""
    return f"result-{hashlib.sha256(ascii((scene, method)).encode()).hexdigest()[:12]}"


def is_code(name: str) -> bool:
    return _CODE.fullmatch(name) is not None


def identity_of(viewer: str) -> str:
    """Return the id that ends a viewer's name. It stays if they change the name between two files."""
    found = re.search(r"-id[0-9a-f]{6}\Z", viewer)
    return found[0] if found else viewer
