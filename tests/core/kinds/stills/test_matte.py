import cv2
import numpy as np
import pytest
from dynatile.core.kinds.stills.matte import find_matte, separate
from known_stills import box, noise

FRONT, BACK = noise(160, 400, (0.7, 0.35, 0.2), 0.07), noise(160, 400, (0.2, 0.4, 0.6), 0.07, 1)
RADIUS = np.hypot(*(np.indices((160, 400)) - np.array([80, 200])[:, None, None])).astype(np.float32)
ALPHA = np.clip((50 - RADIUS) / 4 + 0.5, 0, 1)
PICTURE = ALPHA[..., None] * FRONT + (1 - ALPHA[..., None]) * BACK
MASKS = {
    "tight": RADIUS < 48,
    "generous": RADIUS < 54,
    "a box": box(26, 134, 146, 254, RADIUS.shape),
    "trimap": 0.5 * (RADIUS < 35) + 0.5 * (RADIUS < 70),
}


@pytest.mark.parametrize("name", MASKS)
def test_the_matte_beats_a_feathered_grabcut(name):
    labels = np.select([RADIUS < 40, RADIUS < 54, RADIUS < 60], [1, 3, 2], 0).astype(np.uint8)
    models = np.zeros((1, 65)), np.zeros((1, 65))
    cv2.grabCut((PICTURE * 255).astype(np.uint8), labels, None, *models, 3, cv2.GC_INIT_WITH_MASK)
    feathered = cv2.GaussianBlur((labels & 1).astype(np.float32), (0, 0), 1.5)
    found = find_matte(PICTURE, MASKS[name].astype(np.float32))
    assert np.abs(found - ALPHA).sum() < np.abs(feathered - ALPHA).sum()


def test_the_foreground_is_clean_and_composites_to_the_picture():
    front, back = separate(PICTURE, ALPHA, BACK + 0.02)
    edge, share = (ALPHA > 0.2) & (ALPHA < 0.8), ALPHA[..., None]
    assert np.abs(front - FRONT)[edge].mean() < 0.25 * np.abs(PICTURE - FRONT)[edge].mean()
    assert np.abs(share * front + (1 - share) * back - PICTURE).max() < 1e-6
