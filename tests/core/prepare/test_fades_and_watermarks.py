import cv2
import numpy as np
import pytest
from dynatile.core.base import report
from dynatile.core.media.clip import Clip
from dynatile.core.prepare.fades import unfaded_span
from dynatile.core.prepare.watermark import find_marks, without_watermarks


def drifting(length=24, size=(120, 200)):
    """Grey frames of a pattern that moves sideways."""
    noise = cv2.GaussianBlur(np.random.default_rng(0).normal(size=size).astype(np.float32), (0, 0), 2)
    return np.array([np.roll(110 + 200 * noise, 7 * t, 1) for t in range(length)]).clip(0, 255)


def caption():
    letters = cv2.putText(np.zeros((120, 200), np.uint8), "stock", (70, 65), 0, 0.5, 255, 1, cv2.LINE_AA)
    return letters / 255


@pytest.mark.parametrize("level", [0, 255])
def test_faded_ends_are_left_out(level):
    frames = drifting(100, (24, 40))
    shown = np.interp(np.arange(100), [2, 20, 75, 99], [0, 1, 1, 0])[:, None, None]
    start, stop = unfaded_span((frames * shown + level * (1 - shown)).astype(np.uint8), 25)
    assert 19 <= start <= 22 and 74 <= stop <= 77


def test_a_steady_clip_and_a_flash_are_kept_whole():
    frames = drifting(100, (24, 40))
    flash = np.exp(-(((np.arange(100) - 50) / 6) ** 2))[:, None, None]
    for kept in (frames, frames * flash):
        assert unfaded_span(kept.astype(np.uint8), 25) == (0, 100)


def test_a_watermark_is_removed_and_named():
    clean, opacity = drifting(), 0.3 * caption()
    marked = np.rint(clean * (1 - opacity) + 255 * opacity).astype(np.uint8)
    with report.listening(report.Remarks()) as remarks:
        found = without_watermarks(Clip.from_array(np.stack([marked] * 3, -1)), marked).array()[..., 0]
    before, after = (np.abs(frames - clean)[:, 50:70, 65:115].mean() for frames in (marked, found))
    assert after < 0.35 * before and "watermark" in remarks.notes[0]
    assert np.array_equal(found[:, :40], marked[:, :40])


@pytest.mark.parametrize("level", [20, 240])
def test_a_thing_that_stands_in_the_scene_is_no_watermark(level):
    solid = cv2.dilate(caption(), np.ones((2, 2))) > 0.5
    assert not find_marks(np.where(solid, level, drifting()).astype(np.uint8))
