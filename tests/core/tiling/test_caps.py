"""What goes on beyond a band."""

import numpy as np
import pytest
from dynatile.core.base.axes import Axes
from dynatile.core.tiling.caps import capped, find_caps
from known_footage import ripples


@pytest.mark.parametrize("axes", [Axes.XT, Axes.YT])
def test_shapes_at_one_side_are_seen_once_more_and_never_again(axes):
    frames = ripples(4, 100, 160, grain=0.5)
    frames[:, 88:, 30:60] = 250
    caps, insets = find_caps(frames if axes == Axes.XT else frames.swapaxes(1, 2), axes)
    lines = capped(np.arange(-300, 400), 100, caps, insets)
    assert insets[0] == 0 and (lines >= 88).sum() == 12 + 11
    assert (np.abs(np.diff(lines)) == 1).all() and (lines[300:400] == np.arange(100)).all()
