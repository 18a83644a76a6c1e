import subprocess
import sys

import dynatile
import pytest
from dynatile.core.media import write_clip
from dynatile.core.media.clip import Clip
from known_footage import ripples


def test_importing_loads_nothing_heavy():
    script = "import sys, dynatile; assert not {'bpy', 'cv2', 'numpy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_clip_becomes_frames(tmp_path):
    write_clip(Clip.from_array(ripples(12, 40, 48), 30), tmp_path / "clip")
    dynatile.analyze(tmp_path / "clip", tmp_path / "t", crop=(0, 0, 40, 32), patches=5)
    assert dynatile.info(tmp_path / "t")["crop"] == [0, 0, 40, 32]
    frames = dynatile.synthesize(tmp_path / "t", size=(70, 50), frames=3)
    assert [frame.shape for frame in frames] == [(50, 70, 3)] * 3
    assert (len(frames), frames.fps, frames.array().shape[0]) == (3, 30, 3)
    with pytest.raises(dynatile.DynatileError, match="--patches"):
        dynatile.analyze(tmp_path / "clip", tmp_path / "u", patches=0)
    with pytest.raises(TypeError, match="paches"):
        dynatile.analyze(tmp_path / "clip", tmp_path / "u", paches=3)
