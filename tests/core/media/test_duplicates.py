from dataclasses import replace

import cv2
import numpy as np
import pytest
from dynatile.core.media import read_clip
from dynatile.core.media.clip import Clip
from dynatile.core.media.duplicates import LONGEST_CYCLE, in_step, without_duplicates
from dynatile.core.media.settings import EVERY_FRAME
from media_files import encode, heard

PATTERN = cv2.GaussianBlur(np.random.default_rng(0).random((24, 400, 3), np.float32), (0, 0), 2) * 1200 - 470


def shot(places):
    """A pattern seen from each of these places."""
    return np.array([PATTERN[:, place : place + 32] for place in places]).clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize(
    ("low", "high"), [(24, 30), (25, 30), (24, 25), (15, 30), (10, 30), (24, 60), (18, 25)]
)
@pytest.mark.parametrize("phase", [0, 3])
def test_each_frame_that_was_shot_is_read_once(low, high, phase):
    places = np.arange(phase, 130) * low // high
    clip = without_duplicates(Clip.from_array(shot(places), high), "clip")
    wanted = shot(np.unique(places))
    assert clip.fps == pytest.approx(low)
    assert np.array_equal(clip.array(), wanted)
    assert np.array_equal(clip.trim(7, 19).array(), wanted[7:19])


def test_a_cadence_that_slips_or_keeps_no_beat_leaves_no_frozen_frame():
    edited = np.delete(np.arange(150) * 4 // 5, [61, 62, 103])
    uneven = np.cumsum(np.random.default_rng(1).random(150) > 0.25)
    for places in (edited, uneven):
        clip = without_duplicates(Clip.from_array(shot(places), 30), "clip")
        assert np.abs(np.diff(clip.array().astype(int), axis=0)).mean((1, 2, 3)).min() > 1
        assert len(clip) / clip.fps == pytest.approx(len(places) / 30, abs=0.1)


def test_pauses_and_swings_are_not_copies():
    swing = np.rint(20 + 12 * np.cos((np.arange(90) + 0.5) * np.pi / 6)).astype(int)
    for places in (swing, np.arange(90).clip(20, 60), np.zeros(90, int)):
        clip = Clip.from_array(shot(places))
        assert without_duplicates(clip, "clip") is clip


@pytest.mark.parametrize("kept", [4, 5])
def test_only_the_opening_frames_are_decoded_twice(kept):
    source, decoded = Clip.from_array(shot(np.arange(300) * kept // 5)), []

    def read(start, stop):
        for frame in source.read(start, stop):
            decoded.append(frame)
            yield frame

    without_duplicates(replace(source, read=read), "clip").array()
    assert len(decoded) <= 300 + LONGEST_CYCLE + 3


def test_a_mask_made_for_every_frame_stays_in_step(tmp_path):
    places = np.arange(40) * 4 // 5
    path = encode(tmp_path / "a.mp4", shot(places))
    clip, _, remarks = heard(path)
    assert (len(clip), clip.fps) == (32, 20) and "--keep-duplicates" in remarks.notes[0]
    assert len(read_clip(path, settings=EVERY_FRAME)) == len(read_clip(path, fps=25)) == 40
    mask = Clip.from_array(np.broadcast_to(places[:, None, None, None], (40, 1, 1, 3)))
    assert in_step(mask, clip).array()[:, 0, 0, 0].tolist() == list(range(32))


@pytest.mark.parametrize(
    ("name", "fps"), [("clouds_timelapse.mp4", 25), ("tiny_ripples.avi", 15), ("poppy_field.mp4", 25)]
)
def test_stock_clips(data, name, fps):
    assert read_clip(data / "clips" / name).fps == pytest.approx(fps)


def test_a_thinned_video_that_is_held_is_decoded_once(tmp_path):
    path = encode(tmp_path / "a.mp4", shot(np.arange(60) * 4 // 5), "libx264", "yuv420p")
    wanted, clip = read_clip(path).array(), read_clip(path).held(1e9)
    assert len(wanted) == 48
    assert np.array_equal(clip.array(), wanted)
    path.unlink()
    assert np.array_equal(clip.trim(5, 30).array(), wanted[5:30])
