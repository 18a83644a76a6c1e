from itertools import islice

import numpy as np
import pytest
from dynatile.core.base.errors import DynatileError
from dynatile.core.jobs.edits import states_file
from dynatile.core.kinds.edits.chain import read_chain
from dynatile.core.kinds.edits.editing import edit
from dynatile.core.kinds.edits.settings import EditSettings
from dynatile.core.kinds.edits.timeline import PLACES
from dynatile.core.kinds.tiled.settings import TiledSettings
from dynatile.core.media import read_clip
from dynatile.core.prepare import PrepareSettings
from hypothesis import given
from hypothesis import strategies as st
from known_footage import ripples
from textures import STATES, changes, detail, drawn, tiled, write_states


@pytest.fixture(scope="module")
def water():
    return tiled(ripples(60, 40, 48)[:45])


@pytest.fixture(scope="module")
def states(tmp_path_factory):
    return write_states(tmp_path_factory.mktemp("states"))


def analysed(path, folder):
    return states_file(path, folder / "t", PrepareSettings(), TiledSettings("xyt", 3))


def test_the_time_shift_changes_the_middles_of_cells_and_not_their_borders(water):
    plain, shifted = (
        drawn(t, (160, 120), frames=6) for t in (water, edit(water, EditSettings(time_shift=4)))
    )
    difference = np.abs(plain - shifted.astype(float)).mean((0, 1, 3))
    cell = water.tiling.lattice.cell[0]
    assert difference[::cell].max() < 1 < 3 < difference[cell // 2 :: cell].mean()


def test_jumps_leave_no_period_and_no_step(water):
    out = drawn(edit(water, EditSettings(jumps=4)), (48, 40), frames=2000)
    marks = np.unique(out.reshape(2000, -1)[:, ::37], axis=0, return_inverse=True)[1].ravel()
    assert not any(np.array_equal(marks[lag:], marks[:-lag]) for lag in range(1, 1800))
    steps = changes(out)[1:]
    assert (steps / np.median([np.roll(steps, k) for k in (-3, -2, -1, 1, 2, 3)], 0)).max() < 1.25
    fine = detail(out).mean((1, 2))
    assert fine.min() > 0.82 * np.median(fine)


def test_states_occur_as_their_chances_say(states, tmp_path):
    texture = analysed(states, tmp_path)
    loop, rise = texture.atlas.layout.frames, texture.ends[1]
    shown = texture.timeline[:, 1] // PLACES
    stays = [len(run) for run in np.split(shown, np.flatnonzero(np.diff(shown)) + 1)]
    assert shown[np.cumsum(stays)[:-2] - 1].tolist() == ([0, 1, 2] * len(stays))[: len(stays) - 2]
    assert np.mean(stays[0:-2:3]) == pytest.approx(4 * loop, rel=0.1)
    assert np.mean(stays[2:-2:3]) == pytest.approx(2 * loop, rel=0.1)
    assert len(set(stays[1:-2:3])) == 1 and stays[1] <= rise
    levels = drawn(texture, (60, 40), frames=sum(stays[:3])).mean((1, 2, 3))
    calm, storm = (read_clip(states.with_name(name)).array().mean() for name in ("calm", "storm"))
    assert abs(levels[0] - calm) < 4 and abs(levels[-1] - storm) < 4
    assert np.abs(np.diff(levels)).max() < 25


def test_keys_steer_through_the_one_way_clip(tmp_path):
    keys = "".join(
        f'[[key]]\nframe = {f}\nstate = "{s}"\n' for f, s in ((1, "calm"), (31, "Storm"), (101, "calm"))
    )
    shown = analysed(write_states(tmp_path, keys), tmp_path).timeline[:, 1] // PLACES
    assert shown[[0, 29, 30, 45, 99, 100, 9000]].tolist() == [0, 0, 1, 2, 2, 0, 0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("rising = 0.25", "storm = 0.25", "'rising' is unreachable"),
        ("next = { calm = 0.5 }", "", "'storm': is a dead end"),
        ("calm = 0.5", "rising = 0.5", "leads to a dead end"),
        ("calm = 0.5", "clam = 0.5", "no state 'clam'"),
        ("calm = 0.5", "calm = 0.7, rising = 0.7", "sum to 1.4"),
        ('next = "storm"', "next = { storm = 0.5 }", "plays once"),
        ('clip = "storm"', 'clip = "gale.mp4"', "gale.mp4"),
        ("once", "onse", "'onse' means nothing"),
    ],
)
def test_a_faulty_chain_is_named(states, old, new, cause):
    states.with_name("bad.toml").write_text(STATES.replace(old, new))
    with pytest.raises(DynatileError, match=cause):
        read_chain(states.with_name("bad.toml"))


@given(
    st.integers(0, 15),
    st.sampled_from(["name", "clip", "once", "next", "key", "state"]),
    st.sampled_from(["1", '""', "[]", "{}", "[1]", "{a=[]}", "nan", "true"]),
)
def test_any_line_gives_a_chain_or_a_message(states, line, key, value):
    lines = STATES.splitlines()
    lines[line] = f"{key} = {value}"
    states.with_name("any.toml").write_text("\n".join(lines))
    try:
        chain = read_chain(states.with_name("any.toml"))
        assert all(run.length for run in islice(chain.walk([9] * 3, 2, 0), 20))
    except DynatileError as error:
        assert "any.toml" in str(error)
