"""Output goes where a shell's `>` would put it, whole or not at all."""

import os
import stat

import pytest
from shiftfir import InputError
from shiftfir.support.files import replacing, require_distinct, write_files


def test_a_failure_leaves_the_earlier_file_and_nothing_else(tmp_path):
    (tmp_path / "a.c").write_text("old")
    (tmp_path / "b.h").mkdir()
    with pytest.raises(InputError, match="it is a folder"):
        write_files(tmp_path, {"a.c": "new", "b.h": "new"})
    assert (tmp_path / "a.c").read_text() == "old"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.c", "b.h"]


def test_the_longest_name_can_be_written(tmp_path):
    (path,) = write_files(tmp_path, {"n" * 255: "new"})
    assert path.read_text() == "new"


if os.name == "posix":

    def test_a_link_is_followed_and_its_file_keeps_its_mode(tmp_path):
        (tmp_path / "real").touch()
        (tmp_path / "real").chmod(0o660)
        (tmp_path / "link").symlink_to("real")
        (tmp_path / "dangling").symlink_to("later")
        write_files(tmp_path, {"link": "one", "dangling": "two"})
        assert [(tmp_path / name).read_text() for name in ("real", "later")] == ["one", "two"]
        assert (tmp_path / "link").is_symlink()
        assert stat.S_IMODE((tmp_path / "real").stat().st_mode) == 0o660

    def test_a_pipe_is_written_to_and_stays_a_pipe(tmp_path):
        os.mkfifo(tmp_path / "pipe")
        with os.fdopen(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
            with replacing(tmp_path / "pipe") as scratch:
                scratch.write_bytes(b"taps")
            assert reader.read() == b"taps"
        assert (tmp_path / "pipe").is_fifo()

    @pytest.mark.parametrize("name", ["loop", "loop/x.csv"])
    def test_a_loop_of_links_is_the_users_fault(tmp_path, name):
        (tmp_path / "loop").symlink_to("loop")
        require_distinct([], [tmp_path / name])
        with pytest.raises(InputError, match="cannot write"):
            write_files(tmp_path, {name: "new"})
