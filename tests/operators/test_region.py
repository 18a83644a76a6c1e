import numpy as np
import pytest
from dynatile.core.jobs.analysis import swatches_file
from dynatile.core.media import write_clip
from dynatile.core.media.clip import Clip
from dynatile.core.seeing.swatches import Swatches
from dynatile.operators.base.viewport.picker import Picker
from dynatile.operators.base.viewport.region import Region
from known_footage import GRASS, WATER, ground, ripples


def test_a_dragged_corner_crops_and_stays_in_the_frame():
    region = Region.start((100, 80))
    region.drag(1, np.array([70.2, 10]), freely=False)
    region.drag(3, np.array([-20, 60]), freely=False)
    assert region.settings()["crop"] == [0, 10, 70, 50]
    region.slide(np.array([500, -4]))
    assert region.settings()["crop"] == [30, 6, 70, 50]


def test_a_free_corner_gives_a_quad_that_cannot_fold():
    region = Region.start((100, 80))
    region.drag(0, np.array([30, 5]), freely=True)
    region.drag(1, np.array([10, 70]), freely=True)
    assert region.settings() == {"crop": None, "quad": [30, 5, 100, 0, 100, 80, 0, 80], "find_region": None}


def test_a_corner_of_a_quad_crops_it_and_keeps_its_perspective():
    region = Region.start((100, 80), [30, 0, 70, 0, 100, 80, 0, 80])
    region.drag(0, np.array([40.0, 20]), freely=False)
    top_left, top_right, foot_right, foot_left = region.corners
    assert np.allclose([top_left, top_right, foot_right], [(40, 20), (77.5, 20), (100, 80)])
    # Both sides still run to the point where the first two met.
    assert np.allclose(foot_left, (50 - 10 * (80 + 160 / 3) / (20 + 160 / 3), 80))


@pytest.fixture
def picker(tmp_path):
    frames = ripples(20)
    frames[:, :70] = ground(colour=GRASS)[:70]
    write_clip(Clip.from_array(frames), tmp_path / "clip")
    swatches_file(tmp_path / "clip", tmp_path / "found")
    made = Picker(Region.start((192, 144)), frames[0])
    made.receive(Swatches.read(tmp_path / "found"))
    return made


def test_a_click_takes_a_material_and_its_enlargement_follows(picker):
    assert picker.material == 1 and np.abs(picker.enlarged(None).mean((0, 1)) - WATER).max() < 6
    assert picker.tints()[120, 96, 3] == 0 < picker.tints()[30, 96, 3]
    picker.choose(picker.under(np.array([96, 30])))
    assert np.abs(picker.enlarged(None).mean((0, 1)) - GRASS).max() < 6
    assert {key: value for key, value in picker.settings().items() if value} == {"material": 2}


def test_the_brush_adds_to_a_material_and_erases_from_it(picker):
    picker.paint(np.array([20, 20]), np.array([60, 20]), erase=False)
    picker.paint(np.array([96, 100]), np.array([96, 130]), erase=True)
    assert picker.mask[[20, 115, 115, 40], [40, 96, 40, 40]].tolist() == [True, False, True, False]
    assert not any(picker.settings().values())
