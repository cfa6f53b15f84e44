"""These lists of file extensions let folders be searched without opening every file."""

from pathlib import PurePath


def _suffixes(names: str) -> frozenset[str]:
    return frozenset(f".{name}" for name in names.split())


# Beside these, files of other kinds are often no inputs: a results.mat, a model.h5 or a demo.mp4.
COMMON_SUFFIXES = _suffixes("png jpg jpeg jpe jfif tif tiff bmp gif webp pbm pgm ppm pnm npy")
DICOM_SUFFIXES = _suffixes("dcm dicom ima")
ARRAY_SUFFIXES = _suffixes("mat h5 hdf5 npz")  # these take `file.mat:NAME`
VIDEO_SUFFIXES = _suffixes("mp4 m4v mov avi mkv webm mpg mpeg mts m2ts wmv flv y4m")
_STILL = _suffixes("jp2 j2k j2c jpx jph exr hdr pfm tga pcx sgi ras qoi")
NIFTI_SUFFIXES = _suffixes("nii nii.gz")
_PAGED = _suffixes("tif tiff gif webp avif")
MULTI_FRAME_SUFFIXES = _PAGED | NIFTI_SUFFIXES | DICOM_SUFFIXES | ARRAY_SUFFIXES | VIDEO_SUFFIXES
IMAGE_SUFFIXES = COMMON_SUFFIXES | _STILL | MULTI_FRAME_SUFFIXES


def suffix_of(name: str) -> str:
    """Return an image's extension as it is spelt, or "". '1.10' has none, and 't1.nii.gz' has one."""
    for dots in (2, 1):
        stem = name.rsplit(".", dots)[0]
        if stem and name[len(stem) :].lower() in IMAGE_SUFFIXES:
            return name[len(stem) :]
    return ""


def may_hold_frames(path: PurePath) -> bool:
    """Tell whether the name allows several frames. A file with no extension may be DICOM."""
    suffix = suffix_of(path.name).lower()
    return not suffix or suffix in MULTI_FRAME_SUFFIXES
