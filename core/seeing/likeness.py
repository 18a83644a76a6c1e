"""How much of what was filmed is to be found in a result."""

import cv2
import numpy as np

from ..image.distances import squared_distances
from .sight import FAINT, PLAIN, Sight, fine_detail, tone

# The clip is looked at this many times. A square is half as like another that is this many times `PLAIN`
# away.
MOMENTS, HALF_LIKE = 5, 3.0
# About this many squares of the result are compared.
MOST_SQUARES = 1500


def likeness(sight: Sight, result: np.ndarray) -> float:
    """From 0 to 1: the best likeness of each square of the clip to any of the result, weighted by its
    interest.

    `result` is uint8 RGB at the proxy's scale. Repetition goes unseen here.
    """
    grid = [max(1, round(side / sight.square)) for side in result.shape[1::-1]]
    detail = fine_detail(cv2.cvtColor(result, cv2.COLOR_RGB2GRAY).astype(np.float32))
    colour, detail = (
        cv2.resize(part.astype(np.float32), grid, interpolation=cv2.INTER_AREA) for part in (result, detail)
    )
    made = np.dstack([tone(colour), np.log(cv2.blur(detail, (2, 2)) + FAINT)]).reshape(-1, 4)
    middle, units = sight.look[..., :4].mean((0, 1)), HALF_LIKE * PLAIN[:4]
    made = (made[:: -(-len(made) // MOST_SQUARES)] - middle) / units
    found = []
    for tones in sight.tones[:: -(-len(sight.tones) // MOMENTS)]:
        own = (np.dstack([tones, sight.look[..., 3]])[::2].reshape(-1, 4) - middle) / units
        found.append(0.5 ** squared_distances(own, made).min(1))
    return float(np.average(np.mean(found, 0), weights=sight.interest[::2].ravel() ** 2))
