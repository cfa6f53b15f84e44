"""A reader's revision is found from the content, and belongs to one format alone."""

import numpy as np
import pytest

from fusebench.images.formats import revisions, signatures
from fusebench.images.formats.revisions import reader_revision
from fusebench.images.writing import encode

BLACK = np.zeros((4, 4), np.uint8)


def test_every_revision_names_a_reader():
    assert revisions.REVISIONS.keys() <= signatures._READERS.keys()


@pytest.mark.parametrize(("suffix", "expected"), [(".png", "png 2"), (".bmp", "")])
def test_only_the_mended_format_gets_a_revision_whatever_the_file_is_called(
    monkeypatch, tmp_path, suffix, expected
):
    monkeypatch.setattr(revisions, "REVISIONS", {"png": 2})
    (path := tmp_path / "image.jpg").write_bytes(encode(BLACK, suffix))
    assert reader_revision(path) == reader_revision(path.read_bytes()) == expected


def test_a_folder_is_read_as_dicom(monkeypatch, tmp_path):
    monkeypatch.setattr(revisions, "REVISIONS", {"dicom.single": 3})
    assert reader_revision(tmp_path) == "dicom.single 3"
