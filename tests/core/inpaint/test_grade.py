import cv2
import known_footage as known
import numpy as np
import pytest
from dynatile.core.inpaint.grade import regrade
from dynatile.core.inpaint.scene import describe_scene


def detail_and_change(frames):
    green = frames[:, 28:68, 38:88, 1].astype(np.float32)
    return np.array(
        [np.abs([cv2.Laplacian(f, -1) for f in green]).mean(), np.abs(np.diff(green, axis=0)).mean()]
    )


@pytest.mark.parametrize("contrast", [0.88, 1.2])
def test_a_finished_fill_is_brought_to_its_surroundings(contrast):
    truth, area = known.ripples(24, 96, 128), np.zeros((96, 128), bool)
    area[20:76, 30:96] = True
    scene = describe_scene(truth.copy(), [area] * 24, [area] * 24)
    pixels, mean = truth.copy(), truth[:, area].mean(0)
    pixels[:, area] = (mean + contrast * (truth[:, area] - mean)).round()
    regrade(pixels, area, scene, np.s_[0:96, 0:128])
    assert detail_and_change(pixels) == pytest.approx(detail_and_change(truth), rel=0.06)
    assert np.array_equal(pixels[:, ~area], truth[:, ~area])
