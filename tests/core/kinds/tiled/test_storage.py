"""What is kept of the footage, and at what size and rate."""

import numpy as np
import pytest
from dynatile.core.base.report import Remarks, listening
from dynatile.core.jobs.export.tile import looping_tile
from known_footage import ripples, river, steps
from textures import changes, detail, drawn, tiled

SLOW_AND_SHARP = ripples(260, 60, 80, pace=14, grain=0.7)[:240]
QUICK_AND_SOFT = ripples(260, 60, 80, pace=0.7, grain=3)[:240]


@pytest.mark.parametrize(("source", "thinned"), [(SLOW_AND_SHARP, True), (QUICK_AND_SOFT, False)])
def test_it_gives_up_size_or_rate_whichever_is_missed_less(source, thinned):
    with listening(Remarks()) as said:
        texture = tiled(source, memory=1.1)
    sampling = texture.atlas.sampling
    assert (sampling.stride > 1, sampling.density[0] < 0.8) == (thinned, not thinned)
    assert texture.frames >= 0.6 * len(source) and (texture.fps, texture.size) == (25, (80, 60))
    assert 4 * np.prod(texture.atlas.layout.size) <= 1.1e6
    assert any(f"Kept {texture.frames / 25:.1f} s" in text for text in said.notes)
    out = drawn(texture, (160, 120))
    assert 0.85 < detail(out[::7]).mean() / detail(source[::7]).mean() < 1.2
    assert 0.85 < changes(out).mean() / changes(source)[1:].mean() < 1.3
    tile = looping_tile(texture)[0].array().astype(int)
    assert len(tile) == texture.frames
    assert np.abs(tile[:, :, 0] - tile[:, :, -1]).mean() < 1.3 * np.abs(np.diff(tile, axis=2)).mean()


def test_the_length_can_be_chosen():
    assert 2 <= tiled(QUICK_AND_SOFT, length=2.0).frames / 25 <= 2.2


def test_a_travelling_texture_is_kept_for_longer_than_a_window_stays_in_the_frame():
    texture = tiled(river(200, (0.8, 0), 64, 96))
    assert texture.frames >= 120 > 96 / 0.8 * 0.5
    assert np.median(steps(drawn(texture, (160, 96), frames=150))[:, 0]) == pytest.approx(0.8, abs=0.25)
