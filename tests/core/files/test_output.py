import itertools
import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from dynatile.core.base.errors import DynatileError
from dynatile.core.files import swap
from dynatile.core.files.names import inside
from dynatile.core.files.output import check_output, staged_file, staged_folder
from dynatile.core.media import write_clip
from dynatile.core.media.clip import Clip
from hypothesis import given
from hypothesis import strategies as st

STILL = Clip.from_array(np.zeros((1, 8, 8, 3), np.uint8))


def write_folder(path, text, inputs=()):
    with staged_folder(path, inputs) as folder:
        (folder / "sub").mkdir()
        for name in ("a.json", "sub/b.blend"):
            (folder / name).write_text(text)


def write_file(path, text):
    with staged_file(path) as file:
        file.write_text(text)


def texts(path):
    return (
        {(path / name).read_text() for name in ("a.json", "sub/b.blend")}
        if path.is_dir()
        else {path.read_text()}
    )


def link(path, target):
    path.symlink_to(target)
    if os.name == "nt" and not path.is_symlink():
        pytest.skip("Wine makes no links")


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_our_own_output_is_replaced_even_when_moved_or_browsed(tmp_path):
    (tmp_path / "a").mkdir()
    write_folder(tmp_path / "a", "old")
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    (tmp_path / "b" / ".DS_Store").write_text("x")
    write_folder(tmp_path / "b", "new")
    assert texts(tmp_path / "b") == {"new"}
    assert sorted(os.listdir(tmp_path)) == ["a", "b"]


@pytest.mark.parametrize("frames", [False, True])
@pytest.mark.parametrize("change", ["add", "edit", "folder", "link", "copy"])
def test_a_folder_with_anything_of_the_users_is_kept(tmp_path, frames, change):
    out = tmp_path / "out"
    write_clip(STILL, out) if frames else write_folder(out, "old")
    ours = out / ("frame_0001.png" if frames else "a.json")
    {
        "add": lambda: (out / "notes.txt").write_text("mine"),
        "edit": lambda: ours.write_bytes(b"X" + ours.read_bytes()[1:]),
        "folder": lambda: (out / "mine").mkdir(),
        "link": lambda: link(out / "link", ours),
        "copy": lambda: shutil.copy(ours, out / "best_1.png"),
    }[change]()
    before = snapshot(tmp_path)
    with pytest.raises(DynatileError, match="not earlier output"):
        write_folder(out, "new")
    assert snapshot(tmp_path) == before


def test_a_folder_that_collects_our_outputs_is_kept(tmp_path):
    write_clip(STILL, tmp_path / "a" / "1.png")
    write_folder(tmp_path / "b" / "texture", "old")
    for name in "ab":
        with pytest.raises(DynatileError, match="not earlier output"):
            check_output(tmp_path / name)


@pytest.mark.parametrize("name", ["a.blend", "a.png", "a.mp4"])
def test_a_file_is_replaced_only_while_it_is_as_written(tmp_path, name):
    path = tmp_path / name
    write_file(path, "old")
    write_file(path, "new")
    assert path.read_bytes().startswith(b"new")
    path.write_bytes(b"NEW" + path.read_bytes()[3:])
    with pytest.raises(DynatileError, match="changed since"):
        write_file(path, "again")
    assert path.read_bytes().startswith(b"NEW")


def test_inputs_links_and_impossible_paths_are_refused(tmp_path):
    write_folder(tmp_path / "a", "old")
    link(tmp_path / "link", tmp_path / "a")
    for path, inputs, cause in [
        ("a", ["link"], "is an input"),
        ("a/sub/..", ["a/sub/b.blend"], "holds the input"),
        ("link", [], "is a link"),
        ("a/a.json/x", [], "is a file"),
        ("x" * 300, [], "cannot be written"),
    ]:
        with pytest.raises(DynatileError, match=cause):
            write_folder(tmp_path / path, "new", [tmp_path / name for name in inputs])
    assert texts(tmp_path / "a") == {"old"}


def test_a_file_added_during_the_run_is_kept(tmp_path):
    write_folder(tmp_path / "a", "old")
    with pytest.raises(DynatileError, match=r"mine\.txt"), staged_folder(tmp_path / "a"):
        (tmp_path / "a" / "mine.txt").write_text("x")
    assert texts(tmp_path / "a") == {"old"}


def test_runs_at_once_do_not_mix(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: write_folder(tmp_path / "new" / "a", str(n)), range(60)))
    assert len(texts(tmp_path / "new" / "a")) == 1
    assert os.listdir(tmp_path / "new") == ["a"]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("way", ["exchange", "two renames", "current folder", "file"])
def test_killed_at_every_step(tmp_path, monkeypatch, way):
    path, write = tmp_path / "out", write_file if way == "file" else write_folder
    write(path, "old")
    if way == "two renames":
        monkeypatch.setattr(swap, "_exchange", lambda a, b: False)
    if way == "current folder":
        monkeypatch.chdir(path)
    for step in itertools.count():
        if not (child := os.fork()):
            try:
                calls = itertools.count()
                for name in ("mkdir", "replace", "unlink", "rmdir"):
                    real = getattr(os, name)
                    setattr(
                        os,
                        name,
                        lambda *a, f=real, c=calls, s=step, **k: os._exit(9) if next(c) == s else f(*a, **k),
                    )
                write(path, "new")
                os._exit(0)
            finally:
                os._exit(1)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if way in ("two renames", "current folder"):  # made whole by the next run, even one that fails
            with pytest.raises(ZeroDivisionError), staged_folder(path):
                raise ZeroDivisionError
        assert texts(path) in ({"old"}, {"new"})
        write(path, "old")
        assert not list(tmp_path.rglob(".dynatile-*"))
        if status != 9:
            break
    assert status == 0
    assert step > 5


@pytest.mark.parametrize(
    "name", ["../x", "..\\x", "/etc/x", "C:\\x", "C:x", "\\\\host\\x", "a/../../x", "", "link/x", 3]
)
def test_names_cannot_leave_their_folder(tmp_path, name):
    if name == "link/x":
        link(tmp_path / "link", tmp_path.parent)
    with pytest.raises(DynatileError, match="inside"):
        inside(tmp_path, name)


@given(
    st.lists(st.sampled_from(["a", "b.png", ".", "..", "/", "\\", "C:", " ", "\0"]), max_size=7).map("".join)
)
def test_any_accepted_name_is_inside(name):
    try:
        path = inside("folder", name)
    except DynatileError:
        assert not name.isalpha()
    else:
        assert os.path.normpath(path).startswith("folder" + os.sep)
