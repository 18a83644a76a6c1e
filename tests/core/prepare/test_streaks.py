"""The quad that makes streaks upright."""

import numpy as np
import pytest
from dynatile.core.prepare.slant import MOST_FAN, find_slant

Y, X = np.mgrid[0:1:200j, 0:1:200j]
ALL = np.ones((200, 200), bool)


def streaks(place):
    frame = np.uint8(128 + 100 * np.sin(70 * place))
    return [(frame, frame)]


def test_streaks_that_lean_are_made_upright_only_in_falling_water():
    pairs = streaks(X + 0.3 * Y)
    assert find_slant(pairs, ALL) is None
    wanted = [[0.3, 0], [1, 0], [0.7, 1], [0, 1]]
    assert find_slant(pairs, ALL, falls=True).corners == pytest.approx(np.array(wanted), abs=0.03)


def test_a_steep_fan_is_cut_short():
    place = (X - 0.5) / (1.5 - Y)
    (left, top), (right, _), (near_right, foot), (near_left, _) = find_slant(
        streaks(place / 2), ALL, True
    ).corners
    assert foot - top < 0.9 and (right - left) / (near_right - near_left) <= MOST_FAN
    assert near_left > left + 0.2 and near_left + near_right == pytest.approx(1, abs=0.02)
