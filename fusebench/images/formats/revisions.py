"""The revision of each format's reader.

Raise a revision when a reader gives other values for a file that it read before. Stored scores of files in
that format are then computed again, and all others are kept.
"""

from pathlib import Path

from fusebench.images.formats.signatures import START_BYTES, reader_of

# The keys are those of `signatures.py`. A reader that is not listed has revision 1.
REVISIONS = {
    "dicom.single": 2,
    "named.hdf5": 2,
    "named.matlab": 2,
    "nifti": 2,
    "rare.openexr": 2,
    "rare.radiance": 2,
    "tiff": 2,
    "video": 2,
}


def reader_revision(source: Path | bytes) -> str:
    """Name the reader of a file, a file's bytes or a DICOM folder with its revision, as in "video 2".

    Revision 1 gives "", so that the keys of earlier releases stay valid. Only the first bytes are read, and a
    file that cannot be opened raises OSError.
    """
    if isinstance(source, bytes):
        reader = reader_of(source[:START_BYTES])
    elif source.is_dir():
        reader = "dicom.single"
    else:
        with source.open("rb") as file:
            reader = reader_of(file.read(START_BYTES))
    return f"{reader} {REVISIONS[reader]}" if reader in REVISIONS else ""
