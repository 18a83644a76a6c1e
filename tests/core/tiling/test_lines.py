"""The lines across a band."""

import cv2
import numpy as np
import pytest
from dynatile.core.base.axes import Axes
from dynatile.core.media.clip import Clip
from dynatile.core.tiling.lines import evened_lines
from known_footage import ripples


def down_each_column(frames):
    return np.abs(np.diff(frames.astype(float), axis=1)).mean((0, 1, 3))


@pytest.mark.parametrize("axes", [Axes.XT, Axes.YT])
def test_a_soft_stretch_of_a_band_gets_back_detail_and_keeps_its_colour(axes):
    source = ripples(20, 64, 96, grain=0.7)
    source[:, :, 40:60] = [cv2.GaussianBlur(frame, (0, 0), 0.7)[:, 40:60] for frame in source]

    def turned(frames):
        return frames if axes == Axes.XT else np.ascontiguousarray(frames.swapaxes(1, 2))

    evened = turned(evened_lines(Clip.from_array(turned(source)), axes).array())
    before, after = (
        down_each_column(f)[45:55].mean() / down_each_column(f)[:30].mean() for f in (source, evened)
    )
    assert before < 0.7 and 0.85 < after < 1.1
    assert np.abs(evened.mean((0, 1, 2)) - source.mean((0, 1, 2))).max() < 1


def test_a_black_band_stays_black():
    assert not evened_lines(Clip.from_array(np.zeros((4, 32, 48, 3), np.uint8)), Axes.XT).array().any()


def test_the_pages_are_read_once():
    frames, read = ripples(12, 40, 60), []
    clip = Clip.from_function(lambda time: read.append(time) or frames[time], len(frames))
    read.clear()
    evened_lines(clip, Axes.XT)
    assert len(read) == len(set(read)) > 10
