import known_footage as known
import numpy as np
import pytest
from dynatile.core.media import read_clip, write_clip
from dynatile.core.media.clip import Clip


def red(frames):
    return frames[..., 0] > frames[..., 2].astype(int) + 10


@pytest.fixture
def footage(tmp_path):
    """Water with a red post, and the post's mask at half the size."""
    frames = known.ripples(20, 128, 192)
    frames[:, 20:44, 30:50] = 220, 40, 30
    mask = np.zeros((20, 64, 96, 3), np.uint8)
    mask[:, 10:22, 15:25] = 255
    write_clip(Clip.from_array(frames), tmp_path / "clip")
    write_clip(Clip.from_array(mask), tmp_path / "mask.mp4")
    write_clip(Clip.from_array(mask[:7]), tmp_path / "short.mp4")
    write_clip(Clip.from_array(mask[:1] * 0), tmp_path / "empty.png")
    return tmp_path


def test_a_lossy_mask_of_another_size(command, footage):
    assert command("inpaint", footage / "clip", "--mask", footage / "mask.mp4", "-o", footage / "out")[0] == 0
    assert not red(read_clip(footage / "out").array()).any()
    assert not (footage / "out_mask").exists()


def test_the_found_mask_is_written_and_gives_the_same_result(command, footage):
    assert "out_mask" in command("inpaint", footage / "clip", "-o", footage / "out")[2]
    command("inpaint", footage / "clip", "--mask", footage / "out_mask", "-o", footage / "again")
    out, again = (read_clip(footage / name).array() for name in ("out", "again"))
    assert len(out) == 20 and not red(out).any()
    assert np.array_equal(out, again)


def test_a_clean_clip_is_unchanged(command, tmp_path):
    frames = known.ripples(12, 64, 96)
    write_clip(Clip.from_array(frames), tmp_path / "clip")
    assert "unchanged" in command("inpaint", tmp_path / "clip", "-o", tmp_path / "out")[2]
    assert np.array_equal(read_clip(tmp_path / "out").array(), frames)
    assert not read_clip(tmp_path / "out_mask").array().any()


@pytest.mark.parametrize("words", [("inpaint", "--mask"), ("analyze", "--mask"), ("analyze", "--avoid")])
@pytest.mark.parametrize(("name", "cause"), [("short.mp4", "7 frames"), ("empty.png", "is empty")])
def test_a_bad_mask_is_named_and_nothing_is_written(command, footage, words, name, cause):
    status, _, error = command(words[0], footage / "clip", words[1], footage / name, "-o", footage / "out")
    assert status == 2 and name in error and cause in error
    assert not (footage / "out").exists()


@pytest.mark.parametrize(
    "flags",
    [
        "--mask mask.mp4 --crop 10,10,80,64 --trim 2:18",
        "--remove-objects --crop 10,10,80,64",
        "--avoid mask.mp4 --crop 10,10,180,116",
        "--avoid mask.mp4",
    ],
)
def test_analysis_leaves_the_object_out(command, footage, monkeypatch, flags):
    monkeypatch.chdir(footage)
    assert (
        command("analyze", "clip", "-o", "texture", "--axes", "xyt", "--patches", 4, *flags.split())[0] == 0
    )
    command("synthesize", "texture", "-o", "out", "--size", "400x300", "--frames", 2)
    assert not red(read_clip("out").array()).any()
