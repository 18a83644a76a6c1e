import cv2
import known_footage as known
import numpy as np
import pytest
from dynatile.core.inpaint.detect import find_objects
from dynatile.core.media import read_clip
from dynatile.core.media.clip import Clip


@pytest.mark.parametrize("speed", [2, 0])
def test_an_intruder_is_covered(speed):
    frames = known.ripples(40, 96, 128)
    truth = np.zeros(frames.shape[:3], np.uint8)
    for t, frame in enumerate(truth):
        cv2.circle(frame, (25 + speed * t, 50), 9, 1, -1)
    frames[truth > 0] = 190, 80, 40
    found = find_objects(Clip.from_array(frames)).array()[..., 0] > 0
    assert found[truth > 0].all()
    assert found.sum() < 4 * truth.sum()


def test_generated_textures_are_clean():
    for frames in known.ripples(40, 96, 128), known.river(40, height=96, width=128):
        assert find_objects(Clip.from_array(frames)) is None


@pytest.mark.parametrize("name", ["sea_waves.avi", "snowfall.mp4"])
def test_breakers_and_near_snowflakes_are_not_objects(data, name):
    assert find_objects(read_clip(data / "clips" / name).trim(0, 60)) is None


def test_the_boat_and_its_wake_are_found(data):
    truth = read_clip(data / "inpaint" / "boat_mask.mp4").array()[..., 0] > 127
    found = find_objects(read_clip(data / "inpaint" / "boat.mp4")).array()[..., 0] > 0
    assert found[truth].mean() > 0.85
    assert found.sum() < 2.5 * truth.sum()
