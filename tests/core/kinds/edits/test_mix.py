from dataclasses import replace

import numpy as np
import pytest
from dynatile.core.base.errors import DynatileError
from dynatile.core.kinds.edits.combine import mix
from dynatile.core.kinds.edits.editing import edit
from dynatile.core.kinds.edits.maps import PartMap
from dynatile.core.kinds.edits.settings import EditSettings, MixSettings
from dynatile.core.media import read_clip, write_clip, write_image
from dynatile.core.media.clip import Clip
from known_footage import GRASS, ROCK, WATER, ground, ripples, river, steps
from textures import changes, detail, drawn, shore, tiled

SOURCES = ripples(50, 60, 80)[:40], ripples(70, 44, 100, GRASS, 1, pace=3)[:55]


@pytest.fixture(scope="module")
def pair():
    return [tiled(frames) for frames in SOURCES]


@pytest.fixture
def painted(tmp_path):
    def paint(levels):
        write_image(tmp_path / "map.png", np.uint8(levels)[..., None].repeat(3, 2))
        return tmp_path / "map.png"

    return paint


def test_each_kind_keeps_its_colour_detail_and_motion_in_one_loop(pair, painted):
    out = drawn(mix(pair, MixSettings(map=painted([[0, 255]]))), (320, 120))
    for source, part in zip(SOURCES, (out[:, :, :140], out[:, :, 180:]), strict=True):
        assert np.abs(part.mean((0, 1, 2)) - source.mean((0, 1, 2))).max() < 3
        assert 0.85 < detail(part).mean() / detail(source).mean() < 1.2
        assert 0.85 < changes(part).mean() / changes(source)[1:].mean() < 1.2
    assert changes(out).max() < 1.2 * changes(out).mean()


def test_a_part_is_drawn_just_as_it_is_alone_whatever_the_length_of_the_other(pair, painted):
    mixed = mix([tiled(SOURCES[0][:18]), pair[1]], MixSettings(map=painted([[255]])))
    assert (
        np.abs(drawn(mixed, (90, 60), frames=120) - drawn(pair[1], (90, 60), frames=120).astype(int)).max()
        <= 1
    )


def test_a_source_at_another_rate_keeps_its_real_speed(pair, painted):
    stream = tiled(river(60, (1, 0), 64, 96), fps=50)
    out = drawn(mix([pair[0], stream], MixSettings(map=painted([[255]]))), (160, 96))
    assert np.median(steps(out)[:, 0]) == pytest.approx(2, abs=0.25)


def test_grey_levels_pick_in_order_at_any_size(pair, painted):
    rock = replace(tiled(ground(40, 40)[None]), variation=None)
    texture = mix([*pair, rock], MixSettings(map=painted([[0], [128], [255]])))
    for width, height in ((60, 180), (200, 420)):
        picture = drawn(texture, (width, height), frames=1)[0]
        for band, colour in zip(np.split(picture, 3), (WATER, GRASS, ROCK), strict=True):
            assert np.abs(band[20:-20].mean((0, 1)) - colour).max() < 8


def test_a_coarse_diagonal_has_no_staircase():
    labels = PartMap(255 * np.tri(24, dtype=np.uint8), 2).labels
    border = labels.sum(1)[60:-60]
    assert (
        np.abs(border - np.polyval(np.polyfit(range(len(border)), border, 1), range(len(border)))).max() < 2
    )


@pytest.mark.parametrize("parts", [2, 3, 4])
def test_random_regions_share_the_surface(parts):
    shares = np.bincount(PartMap.grown(parts, 1, 0).labels.ravel()) / 512**2
    assert np.abs(shares * parts - 1).max() < 0.3


@pytest.mark.parametrize(
    ("match", "strength", "share"), [("primary", 1, 0), ("primary", 0.5, 0.5), ("consensus", 1, 0.5)]
)
def test_tones_are_matched_by_the_strength(pair, painted, match, strength, share):
    out = drawn(mix(pair, MixSettings(map=painted([[255]]), match=match, strength=strength)), frames=3)
    assert np.abs(out.mean((0, 1, 2)) - (WATER + share * np.subtract(GRASS, WATER))).max() < 4


def test_border_footage_follows_the_contour_where_its_case_occurs(pair, painted, tmp_path):
    write_clip(Clip.from_array(shore()), tmp_path / "shore")
    row, column = np.indices((100, 100))
    pond = 255 * ((row > 60 + 6 * np.sin(column / 12)) | (row < 20))
    picture = drawn(
        mix(pair, MixSettings(map=painted(pond), border=tmp_path / "shore")), (300, 300), frames=1
    )[0]
    foam = picture.min(2) > 170
    middle = np.arange(300) @ foam / np.maximum(foam.sum(0), 1)
    contour = 3 * (60.5 + 6 * np.sin((np.arange(300) / 3 - 0.5) / 12))
    assert not foam[:150].any()
    assert foam.any(0).mean() > 0.9
    assert np.percentile(np.abs(middle - contour)[foam.any(0)], 95) < 5


def test_what_cannot_be_mixed_is_named(pair, tmp_path):
    write_clip(Clip.from_array(SOURCES[0]), tmp_path / "water")
    for textures, settings, cause in [
        (pair[:1], {}, "from 2 to 4"),
        ([pair[0], tiled(SOURCES[1], "t")], {}, "same --axes"),
        ([tiled(frames, "xt") for frames in SOURCES], {}, "differ in size"),
        (pair, {"border": tmp_path / "water"}, "no clear border"),
    ]:
        with pytest.raises(DynatileError, match=cause):
            mix(textures, MixSettings(**settings))


def test_a_ban_and_a_pin_change_little_and_keep_the_rules():
    texture = tiled(SOURCES[0], patches=7)
    before = texture.tiling.arrangement % 7
    banned = edit(texture, EditSettings(ban=2))
    after = banned.tiling.arrangement % 7
    assert np.array_equal(after != before, before == 2)
    wanted = int(after[3, 0])
    pinned = edit(banned, EditSettings(pin=(-1, 3, wanted))).tiling.arrangement % 7
    assert pinned[3, -1] == wanted and 2 <= (pinned != after).sum() <= 5 and 2 not in pinned
    assert all((pinned != np.roll(pinned, 1, axis)).all() for axis in (0, 1))
    assert 2 in edit(banned, EditSettings(reset=True)).tiling.arrangement % 7
    for settings, cause in [({"pin": (0, 0, 2)}, "is banned"), ({"ban": 7}, "no patch 7")]:
        with pytest.raises(DynatileError, match=cause):
            edit(banned, EditSettings(**settings))


def test_the_commands_mix_and_then_repaint(command, painted, tmp_path):
    for name, frames in zip("ab", SOURCES, strict=True):
        tiled(frames, folder=tmp_path / name)
    assert command("mix", tmp_path / "a", tmp_path / "b", "-o", tmp_path / "m")[0] == 0
    assert (
        command("edit", tmp_path / "m", "--map", painted([[255]]), "--ban", 7, "-o", tmp_path / "e")[0] == 0
    )
    assert command("synthesize", tmp_path / "e", "--frames", 1, "-o", tmp_path / "out")[0] == 0
    assert np.abs(read_clip(tmp_path / "out").array().mean((0, 1, 2)) - GRASS).max() < 4
    assert command("edit", tmp_path / "m", "-o", tmp_path / "m")[0] == 2
