import errno
import os

import pytest

from fusebench.core.errors import InputError
from fusebench.core.files import opened, write_atomically

needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs pipes and links")


def read(path):
    with opened(path, max_bytes=100) as file:
        return file.read()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("fused.jpg", "no such file; did you mean 'Fused.png'"),
        ("other", "no such file; check the path"),
        ("Fused.png/x", "no such file"),
        (".", "is a folder; give a file"),
        ("a\0b", "is not a valid path"),
        ("x" * 5000, "too long|no such file"),
    ],
    ids=["misspelt", "absent", "below a file", "folder", "null", "long"],
)
def test_a_path_that_is_no_file_is_refused(tmp_path, name, message):
    (tmp_path / "Fused.png").touch()
    with pytest.raises(InputError, match=message):
        read(tmp_path / name)


@needs_posix
def test_a_broken_link_says_where_it_points(tmp_path):
    (tmp_path / "link").symlink_to("gone.png")
    with pytest.raises(InputError, match=r"a link to gone\.png, which is missing"):
        read(tmp_path / "link")


@needs_posix
def test_a_pipe_is_neither_read_nor_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with pytest.raises(InputError, match="is a pipe or a device"):
        read(pipe)
    with pytest.raises(InputError, match="is a pipe or a device"):
        write_atomically(pipe, b"new")
    assert pipe.is_fifo()


def test_writing_makes_the_folders_and_leaves_nothing_else(tmp_path):
    write_atomically(path := tmp_path / "a/b/file", b"old")
    write_atomically(path, b"new")
    assert [entry.read_bytes() for entry in path.parent.iterdir()] == [b"new"]


@pytest.mark.parametrize(
    ("code", "message"),
    [(errno.ENOSPC, "the disk is full"), (errno.EROFS, "read-only"), (errno.EACCES, "permission denied")],
)
def test_a_failed_write_leaves_the_earlier_file_whole(tmp_path, monkeypatch, code, message):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    write_atomically(path := tmp_path / "file", b"old")
    monkeypatch.setattr(os, "replace", fail)
    with pytest.raises(InputError, match=f"cannot write .*file: .*{message}"):
        write_atomically(path, b"new")
    assert [entry.read_bytes() for entry in tmp_path.iterdir()] == [b"old"]


def test_a_file_in_place_of_a_folder_is_named(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="a part of its path is a file"):
        write_atomically(tmp_path / "out/file", b"")
