import errno
import os

import pytest

from mergelib.atomic import atomic_path, remove_scratch_files


def test_a_full_disk_that_shows_only_on_flushing_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "late")

    target = tmp_path / "table.csv"
    target.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left.*/table\.csv"), atomic_path(target) as file:
        file.write_text("new")
    assert list(tmp_path.iterdir()) == [target]
    assert target.read_text() == "old"


def test_only_scratch_files_are_removed(tmp_path):
    kept = {tmp_path / name for name in ("0-3.jsonl.gz", ".lock", ".notes.txt")}
    for file in kept:
        file.touch()
    killed = atomic_path(tmp_path / "4-7.jsonl.gz")
    killed.__enter__().touch()
    remove_scratch_files(tmp_path)
    assert set(tmp_path.iterdir()) == kept
