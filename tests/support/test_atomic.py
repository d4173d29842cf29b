"""A file is written whole or not at all."""

import os

import pytest

from graphwave._support.atomic import atomic_write


def write(path, text, error=None):
    with atomic_write(path) as temporary:
        temporary.write_text(text)
        if error:
            raise error


@pytest.fixture
def older(tmp_path):
    path = tmp_path / "result.csv.gz"
    path.write_text("older")
    return path


def test_the_file_changes_only_at_the_end_and_keeps_its_mode(older):
    older.chmod(0o640)
    mode = older.stat().st_mode
    with atomic_write(older) as temporary:
        assert temporary.name.endswith(".csv.gz")
        temporary.write_text("newer")
        assert older.read_text() == "older"
    assert (older.read_text(), older.stat().st_mode) == ("newer", mode)
    assert list(older.parent.iterdir()) == [older]


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_a_failure_leaves_only_the_older_file(older, error):
    with pytest.raises(error):
        write(older, "half", error)
    assert older.read_text() == "older"
    assert list(older.parent.iterdir()) == [older]


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
def test_a_link_is_written_through(older):
    link = older.with_name("link")
    link.symlink_to(older)
    write(link, "newer")
    assert link.is_symlink()
    assert older.read_text() == "newer"


def test_a_missing_folder_and_a_folder_are_named(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent does not exist"):
        write(tmp_path / "absent" / "file", "")
    with pytest.raises(IsADirectoryError, match="Give a file name"):
        write(tmp_path, "")
