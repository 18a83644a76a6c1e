"""A material has no period unless it is asked for one."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from dynatile.core.base.errors import DynatileError
from dynatile.core.base.report import Remarks, listening
from dynatile.core.kinds.edits.editing import edit
from dynatile.core.kinds.edits.settings import EditSettings
from dynatile.core.quality.figures import recur, step
from dynatile.core.texture.texture import SynthesisSettings
from known_footage import ripples, river, swaying, veiled
from textures import changes, detail, drawn, tiled

WATER = ripples(70, 48, 64)[:60]
CASES = {
    "water": (WATER, "xyt"),
    "band": (WATER, "xt"),
    "whole frame": (WATER, "t"),
    "swaying": (swaying(), "xyt"),
    "veiled": (veiled(60), "xyt"),
    "travelling": (river(50, (0.5, 0), 48, 64), "xyt"),
}


@cache
def made(name):
    return tiled(*CASES[name])


@pytest.mark.parametrize("name", CASES)
def test_it_never_recurs_and_keeps_detail_and_motion(name):
    # A travelling lattice moves in whole pixels, which a few small cells would show as steps.
    size = (96, 72) if name == "travelling" else (64, 48)
    source, out = CASES[name][0], drawn(made(name), size, frames=750)
    assert recur(out) < 0.5
    assert step(changes(out)[1:]) < 1.3 * max(1, step(changes(source)[1:]))
    assert 0.85 < detail(out[::9]).mean() / detail(source).mean() < 1.2
    assert 0.8 < changes(out)[1:].mean() / changes(source)[1:].mean() < 1.3


def test_quick_footage_changes_over_in_broad_fronts():
    quick, slow = tiled(ripples(60, 48, 64, pace=0.5)), made("swaying")
    assert quick.played.sharp and not slow.played.sharp
    fronts, blots = (np.diff(texture.noise[..., 0] / 255).std() for texture in (quick, slow))
    assert fronts < blots / 2


def test_the_stored_loop_alone_does_recur():
    assert recur(drawn(replace(made("water"), playback=None), (64, 48), frames=300)) > 0.95


@pytest.mark.parametrize("name", ["swaying", "veiled"])
def test_things_that_stay_put_do_not_dissolve_into_others(name):
    early, late = (part.mean(0).ravel() for part in np.split(drawn(made(name), (96, 72), frames=300), 2))
    assert np.corrcoef(early, late)[0, 1] > 0.97


@pytest.mark.parametrize("seconds", [1.0, 5.32])
@pytest.mark.parametrize("name", CASES)
def test_a_loop_of_any_length_closes_with_no_step(name, seconds):
    count = round(25 * seconds)
    out = drawn(made(name), (64, 48), frames=count + 3, loop=seconds)
    assert np.array_equal(out[:3], out[count:])
    steps = changes(out)[1:]
    assert steps[count - 1] < 1.5 * np.median(steps) + changes(CASES[name][0])[1:].max() / 2
    assert len(made(name).synthesize(SynthesisSettings(loop=seconds))) == count


@pytest.mark.parametrize("name", ["water", "whole frame", "swaying"])
def test_the_default_clip_is_the_stored_loop(name):
    texture = made(name)
    plain = replace(texture, playback=None, playlist=None)
    assert np.array_equal(drawn(texture), drawn(plain))


def test_a_playlist_leaves_the_loop_only_over_bridges_and_shows_all_of_it():
    texture = made("whole frame")
    pages, length = texture.playlist.pages, texture.frames
    following = np.roll(pages, -1)
    in_loop = (pages < length) & (following < length)
    assert ((following - pages)[in_loop] % length == 1).all()
    assert len(np.unique(pages[pages < length][:1000])) == length < len(np.unique(pages[:1000]))


def test_a_pin_lasts_through_every_turn():
    pinned = edit(made("water"), EditSettings(pin=(1, 1, 2)))
    assert {pinned.showing(time).outgoing.turn for time in range(0, 900, 7)} == {0}
    assert recur(drawn(pinned, (64, 48), frames=400)) < 0.5


def test_short_footage_gets_a_warning_with_its_length():
    with listening(Remarks()) as said:
        tiled(WATER[:25])
    assert any("too short" in text and "0." in text for text in said.warnings)


def test_a_sequence_refuses_a_loop():
    with pytest.raises(DynatileError, match="no Loop control"):
        drawn(tiled(WATER[:20], layout="sequence"), loop=2.0)
