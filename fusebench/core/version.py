"""Our version, and those of the libraries that can bear on a value."""

from functools import cache

VERSION = "0.3.0"

_LIBRARIES = (
    "numpy",
    "scipy",
    "PyWavelets",
    "numba",
    "pillow",
    "tifffile",
    "imagecodecs",
    "pydicom",
    "nibabel",
    "h5py",
    "av",
)


@cache
def versions() -> dict[str, str]:
    import platform
    from importlib import metadata

    def version(library: str) -> str:
        try:
            return metadata.version(library)
        except metadata.PackageNotFoundError:
            return "absent"

    own = {"fusebench": VERSION, "python": platform.python_version()}
    return own | {library: version(library) for library in _LIBRARIES}
