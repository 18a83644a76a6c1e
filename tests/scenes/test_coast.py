"""The demo's scene."""

import numpy as np
from addon_support import addon  # noqa: F401
from dynatile.scenes.coast import build_coast
from dynatile.scenes.render import empty_scene, render_frame
from known_footage import GRASS, clouds, flames, ripples
from textures import tiled


def test_the_shot_holds_a_sea_a_river_and_a_fire_that_move_under_a_sky(addon, tmp_path):  # noqa: F811
    y, x = np.mgrid[0:1:32j, -1:1:40j]
    footage = {
        "sea": (ripples(16, 32, 40), "xyt", "water"),
        "grass": (ripples(16, 32, 40, GRASS), "xyt", "foliage"),
        "fire": (flames(2 * y - 0.4 - 0.35 * x**2, 16), "xt", "fire"),
        "clouds": (clouds(16), "xyt", "clouds"),
    }
    folders = {
        name: tiled(frames, axes, subject=subject, folder=tmp_path / name).folder
        for name, (frames, axes, subject) in footage.items()
    }
    scene = empty_scene()
    build_coast(folders, "water", (96, 54), 8, 4)
    first, later = (render_frame(scene, frame).astype(int) for frame in (1, 6))
    sea, fall, fire = np.s_[42:52, :16], np.s_[35:44, 46:53], np.s_[30:34, 72:76]
    grass, cliff, sky = np.s_[23:30, 36:45], np.s_[46:, 82:], np.s_[:8, :36]
    assert [first[part].mean((0, 1))[:3].argmax() for part in (sea, fire, grass)] == [2, 0, 1]
    assert first[sky].mean() > 2 * first[cliff].mean()
    change = np.abs(later - first)
    assert min(change[part].mean() for part in (sea, fall, fire)) > 5 > 3 * change[cliff].mean()
