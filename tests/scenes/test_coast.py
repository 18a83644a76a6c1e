"""The demo's scene."""

import numpy as np
from dynatile.scenes.coast import build_coast
from dynatile.scenes.render import empty_scene, render_frame
from known_footage import GRASS, flames, ripples
from textures import tiled


def test_the_shot_holds_moving_sea_fire_and_grass_under_a_still_sky(tmp_path):
    footage = {
        "water": ripples(16, 32, 40),
        "grass": ripples(16, 32, 40, GRASS),
        "fire": flames(np.full((32, 40), 0.6), 16),
    }
    scene = empty_scene()
    build_coast(
        scene, {n: tiled(f, folder=tmp_path / n) for n, f in footage.items()}, "water", (96, 54), 8, 4
    )
    first, later = (render_frame(scene, frame).astype(int) for frame in (1, 6))
    sky, sea, fire, grass = np.s_[:8, 60:], np.s_[32:42, :14], np.s_[44:50, 29:34], np.s_[42:, 70:]
    assert [first[part].mean((0, 1)).argmax() for part in (sea, fire, grass)] == [2, 0, 1]
    change = np.abs(later - first)
    assert min(change[part].mean() for part in (sea, fire, grass)) > 1.5 > 3 * change[sky].mean()
