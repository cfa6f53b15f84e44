"""A profile is a toolbox's list of metrics, with the parameters that give its numbers."""

import re
from functools import cache
from pathlib import Path

from fusebench.core.errors import InputError, unknown
from fusebench.metrics.profiles.profile import Departure, Profile

__all__ = [
    "ADDED_METRICS",
    "PROFILE_NAMES",
    "STANDARD",
    "TOOLBOXES",
    "Departure",
    "Profile",
    "bundled_profiles",
    "load_profile",
]

# These are the profiles for ordinary scenes, which `--profile all` goes through.
TOOLBOXES = ("vifb", "mfif", "tang", "cddfuse", "huili", "mefb", "liu", "ivif_zoo")
PROFILE_NAMES = (*TOOLBOXES, "vivone")

# A released profile lacked these metrics, so baselines of that time hold their standard values.
ADDED_METRICS = {"tang": ("ssim", "fmi_pixel", "fmi_wavelet")}

STANDARD = Profile("standard", "The sound definition of each metric, as its paper gives it.")


def load_profile(name_or_path: str, base: Path = Path()) -> Profile:
    """Load the standard profile, a toolbox's, or a user's file, whose path is relative to `base`."""
    name = name_or_path.casefold()
    if name == STANDARD.name:
        return STANDARD
    path = base / name_or_path.replace("\\", "/")
    if name in PROFILE_NAMES:
        path = Path(__file__).with_name(f"{name}.yaml")
    elif re.search(r"[./\\]", name):
        # The prefix keeps a file called vifb.yaml from signing as the toolbox.
        name = "user-" + re.sub(r"[^\w.-]", "_", path.stem)
    else:
        problem = unknown("profile", name_or_path, [STANDARD.name, *PROFILE_NAMES])
        raise InputError(f"{problem} (or give the path of a .yaml file)")

    from fusebench.metrics.profiles.reading import read_profile

    return read_profile(path, name)


@cache
def bundled_profiles() -> tuple[Profile, ...]:
    return tuple(map(load_profile, PROFILE_NAMES))
