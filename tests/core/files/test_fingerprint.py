import os
import shutil
import time

import pytest
from dynatile.core.files import fingerprint as module
from dynatile.core.files.fingerprint import fingerprint


def rewrite(file, content):
    """Change a file, but neither its size nor its date."""
    before = file.stat()
    time.sleep(0.02)
    file.write_bytes(content)
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize("read_bytes", [1e6, 0] if os.name == "posix" else [1e6])
@pytest.mark.parametrize("changed", ["clip.mp4", "mask/2.png", "f_10.png", "code/core/a.py"])
def test_any_change_to_what_is_read_changes_it(tmp_path, monkeypatch, changed, read_bytes):
    monkeypatch.setattr(module, "READ_BYTES", read_bytes)
    for name in (
        "clip.mp4",
        "mask/1.png",
        "mask/2.png",
        "f_9.png",
        "f_10.png",
        "code/core/a.py",
        "other.png",
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(b"old")
    asked = [tmp_path / "clip.mp4", tmp_path / "mask", tmp_path / "f_9.png"], tmp_path / "code"
    before = fingerprint(["a"], *asked)
    rewrite(tmp_path / "other.png", b"new")
    assert fingerprint(["a"], *asked) == before != fingerprint(["b"], *asked)
    rewrite(tmp_path / changed, b"new")
    assert fingerprint(["a"], *asked) != before


def test_a_copy_of_small_footage_is_the_same_footage(tmp_path):
    (tmp_path / "a").mkdir()
    (tmp_path / "a" / "still.png").write_bytes(b"pixels")
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    assert len({fingerprint([], [tmp_path / name / "still.png"]) for name in "ab"}) == 1
