import os
import sys

import pytest

from zetasynth import InputError
from zetasynth.files import open_for_writing, refuse_overwriting, replacing


@pytest.fixture
def source(tmp_path):
    (tmp_path / "in.txt").write_text("1\n")
    return tmp_path / "in.txt"


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_a_link_to_an_input_is_that_input(run, source, link):
    alias = source.with_name("alias.txt")
    link(source, alias)
    with pytest.raises(InputError, match="overwrite the input"):
        refuse_overwriting(alias, iter(["missing", source]))
    assert run("batch", alias, "-e", 0.1, "-o", source)[0] == 2
    assert source.read_text() == "1\n"


def test_redirected_streams_count(run, source, monkeypatch):
    with source.open() as redirected:
        monkeypatch.setattr(sys, "stdin", redirected)
        status, _, err = run("batch", "-", "-e", 0.1, "-o", source)
    assert (status, err) == (2, "zetasynth: error: the output would overwrite the input\n")
    with source.open("a") as redirected, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", redirected)
        assert run("batch", source, "-e", 0.1)[0] == 2
    assert source.read_text() == "1\n"


def test_other_files_and_devices_may_be_written(run, source):
    output = source.with_name("out.csv")
    output.write_text("old")
    assert run("batch", source, "-e", 0.1, "-o", output)[0] == 0
    assert output.read_text().startswith("line,angle,")
    assert refuse_overwriting(os.devnull, [os.devnull]) is None


@pytest.mark.parametrize("opener", [replacing, open_for_writing])
def test_what_cannot_be_written_is_refused_and_kept(source, opener):
    source.chmod(0o444)
    causes = {source: "read-only", source.parent: "a directory", source / "x": "Not a directory"}
    for path, cause in (causes | {source.parent / "no" / "x": "No such file"}).items():
        with pytest.raises(InputError, match=f"cannot write .*{cause}"), opener(path):
            pass
    assert (source.read_text(), list(source.parent.iterdir())) == ("1\n", [source])


def test_a_file_is_replaced_whole_or_not_at_all(source):
    def write(then):
        with replacing(source) as draft:
            draft.write_text("new")
            then()

    source.chmod(0o640)
    with pytest.raises(SystemExit):
        write(then=sys.exit)
    assert (source.read_text(), list(source.parent.iterdir())) == ("1\n", [source])
    write(then=lambda: None)
    assert (source.read_text(), source.stat().st_mode & 0o777) == ("new", 0o640)


def test_a_missing_folder_is_not_made_a_file(tmp_path):
    with pytest.raises(InputError, match="directory"), replacing(f"{tmp_path}/results/"):
        pass
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("stream", ["stdin", "stdout"])
def test_a_closed_stream_is_refused(run, monkeypatch, stream):
    with monkeypatch.context() as patch:
        patch.setattr(sys, stream, None)
        status, _, error = run("batch", "-", "-e", 0.1)
    assert status == 2
    assert "closed" in error
