from dataclasses import replace

import av
import cv2
import numpy as np
import pytest
from dynatile.core.base import report
from dynatile.core.base.errors import DynatileError
from dynatile.core.image import colour
from dynatile.core.media import read_clip, write_clip
from dynatile.core.media.clip import Clip
from media_files import heard, numbered

NTSC = 30000 / 1001


@pytest.mark.parametrize("name", ["out", "take.2", "water_0.5x"])
def test_frames_sort_in_order_and_remember_their_rate(tmp_path, name):
    frames = numbered(12)
    write_clip(Clip.from_array(numbered(14)), tmp_path / name)
    write_clip(Clip.from_array(frames, NTSC), tmp_path / name)
    assert np.array_equal(
        [cv2.imread(str(f))[..., ::-1] for f in sorted((tmp_path / name).iterdir())], frames
    )
    assert read_clip(tmp_path / name).fps == NTSC


@pytest.mark.parametrize("channels", [3, 4])
@pytest.mark.parametrize("size", [(48, 64), (33, 47), (1, 1)])
@pytest.mark.parametrize("suffix", [".mp4", ".webm", ".MOV", ".gif"])
def test_video_keeps_size_count_rate_colour_and_alpha(tmp_path, suffix, size, channels):
    frames = np.full((6, *size, 4), (32, 160, 64, 255 if suffix == ".gif" else 153), np.uint8)[..., :channels]
    frames[3:, ..., 0] = 200
    path = tmp_path / f"é 水 %d{suffix}"
    for _ in range(2):
        write_clip(Clip.from_array(frames, 20 if suffix == ".gif" else NTSC), path)
    clip, got, remarks = heard(path)
    if channels == 4 and suffix in (".mp4", ".gif"):
        frames = frames[..., :3] * (frames[..., 3:] / 255)
    assert np.abs(colour.to_float(got) * 255 - frames).max() < 4.01
    assert clip.fps == pytest.approx(20 if suffix == ".gif" else NTSC, rel=1e-3)
    assert not remarks.warnings
    assert [file.name for file in tmp_path.iterdir()] == [path.name]
    with av.open(str(path)) as file:
        assert [frame.colorspace == 1 or suffix == ".gif" for frame in file.decode(video=0)] == [True] * 6


def test_gif_keeps_holes_and_duration(tmp_path):
    frames = np.full((30, 16, 32, 4), 255, np.uint8)
    for t, frame in enumerate(frames):
        frame[:, t, 3] = 0
    write_clip(Clip.from_array(frames, 60), tmp_path / "a.gif")
    clip, got, _ = heard(tmp_path / "a.gif")
    assert len(clip) / clip.fps == pytest.approx(0.5, abs=0.02)
    assert ((got[..., 3] == 0).sum((1, 2)) == 16).all()


def test_highlights_are_kept_in_exr_and_warned_of_in_png(tmp_path):
    clip = Clip.from_array(np.full((2, 4, 4, 3), 2.5, np.float32), NTSC)
    write_clip(clip, tmp_path / "a", exr=True)
    write_clip(clip, tmp_path / "b.exr")
    for name in ("a", "b.exr"):
        again, frames, _ = heard(tmp_path / name)
        assert np.allclose(frames, 2.5, atol=0.002)
        assert again.fps == pytest.approx(NTSC)
    with report.listening(report.Remarks()) as remarks:
        write_clip(clip, tmp_path / "c")
    assert len(remarks.warnings) == 1


@pytest.mark.parametrize(("name", "cause"), [("a.png", "one frame"), ("a.avi", "cannot be written")])
def test_refusals(tmp_path, name, cause):
    with pytest.raises(DynatileError, match=cause):
        write_clip(Clip.from_array(numbered(2)), tmp_path / name)


@pytest.mark.parametrize("name", ["a", "a.mp4", "a.gif"])
def test_a_failure_midway_leaves_nothing(tmp_path, name):
    def read(start, stop):
        yield from numbered(5)
        raise DynatileError("lost")

    with pytest.raises(DynatileError, match="lost"):
        write_clip(replace(Clip.from_array(numbered(9)), read=read), tmp_path / "new" / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["a", "a.exr", "a.mp4", "a.mov", "a.webm", "a.gif"])
def test_a_full_disk_keeps_the_earlier_output(tmp_path, name):
    resource = pytest.importorskip("resource")
    write_clip(Clip.from_array(numbered(3)), tmp_path / name)
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    try:
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, before[1]))
        with pytest.raises(DynatileError, match="disk is full"):
            write_clip(Clip.from_array(numbered(9, (128, 96))), tmp_path / name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert len(read_clip(tmp_path / name)) == 3
    assert [file.name for file in tmp_path.iterdir()] == [name]
