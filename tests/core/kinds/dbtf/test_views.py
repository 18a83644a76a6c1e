"""Views between the measured ones, and room for many of them."""

import json

import numpy as np
import pytest
from dynatile.core.base.axes import Axes
from dynatile.core.base.errors import DynatileError
from dynatile.core.kinds.dbtf import analysis, room
from dynatile.core.kinds.dbtf.settings import DbtfSettings
from dynatile.core.kinds.store import load_texture, save_texture
from dynatile.core.media.clip import Clip
from dynatile.core.texture.atlas import FLIPBOOK_PIXELS
from dynatile.core.texture.basis import BasesLayout
from dynatile.core.texture.texture import SynthesisSettings
from known_sets import RINGS, eight_bits, pairs, psnr, terraces

VIEWS = [(0, 0), *((50, phi) for phi in range(0, 360, 60))]


def analysed(draw, frames=1, lights=RINGS[::2], views=VIEWS, **settings):
    directions = pairs(lights, views)
    clips = [
        Clip.from_array(eight_bits(np.array([draw(*pair, time) for time in range(frames)])), 24)
        for pair in directions
    ]
    return analysis.analyze_set(clips, np.reshape(directions, (-1, 4)), Axes.T, DbtfSettings(**settings))


def drawn(texture, light, view, frames=1):
    return texture.synthesize(SynthesisSettings(texture.size, frames, light=light, view=view)).array()


def test_a_view_between_the_measured_ones_has_parallax_and_outlasts_saving(tmp_path):
    texture, light, view = save_texture(analysed(terraces), tmp_path / "t"), RINGS[2], (38, 30)
    assert texture.appearance.parallax.high == pytest.approx(2.2, abs=0.7)
    true = eight_bits(terraces(light, view))[4:-4, 4:-4]
    carried = psnr(drawn(texture, light, view)[0, 4:-4, 4:-4], true)
    record = json.loads((tmp_path / "t" / "texture.json").read_text())

    def reloaded(parallax):
        (tmp_path / "t" / "texture.json").write_text(json.dumps(record | {"parallax": parallax}))
        return load_texture(tmp_path / "t")

    assert carried > psnr(drawn(reloaded(None), light, view)[0, 4:-4, 4:-4], true) + 3
    assert psnr(drawn(texture, light, VIEWS[2])[0], eight_bits(terraces(light, VIEWS[2]))) > 35
    with pytest.raises(DynatileError, match="every view's height"):
        reloaded(record["parallax"] | {"bank": 10_000})


def test_a_flat_surface_is_given_no_parallax_by_its_noise():
    random = np.random.default_rng(0)
    flat = analysed(lambda light, _, time: terraces(light, (0, 0)) + random.normal(0, 0.02, (48, 48, 3)))
    assert flat.appearance.parallax is None


@pytest.mark.parametrize("fps", [24, 25, 30, 60])
def test_25_lights_by_9_views_by_2_seconds_fit_at_256_pixels(fps):
    views = [(0, 0), *((55, phi) for phi in range(0, 360, 45))]
    angles = np.reshape(pairs([(20 + n, 14 * n) for n in range(25)], views), (-1, 4))
    plan, stride, lengths = room.planned(
        (256, 256), 2 * fps, fps, angles, (True, True), Axes.XYT, None, True, True
    )
    assert room.fitting("set", (256, 256), lengths, plan.banks, Axes.XYT) == (1, 2 * fps // stride)
    assert (plan.bases, plan.parallax) == (9, True) and fps / stride >= 12
    frames = lengths[0]
    layout = BasesLayout(
        (256, 256), frames, analysis.phases_of(frames), plan.banks, group=plan.components + 1
    )
    assert np.prod(layout.size) <= FLIPBOOK_PIXELS


def test_a_cramped_set_keeps_its_size_and_its_speed_in_fewer_frames_of_shades(monkeypatch):
    monkeypatch.setattr(room, "ROOM", 24 * 56 * 56 * 10.5)
    texture = analysed(terraces, 48, RINGS[:13], VIEWS[:2], alignment="aligned")
    assert (texture.size, texture.frames, texture.fps) == ((48, 48), 48, 24)
    assert texture.appearance.shades and texture.surface.atlas.layout.frames == 24
    found = drawn(texture, RINGS[3], VIEWS[1], 6)
    assert min(psnr(found[t], eight_bits(terraces(RINGS[3], VIEWS[1], t))) for t in range(6)) > 30
