import numpy as np
from dynatile.operators.base.viewport.region import Region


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
