import numpy as np
import pytest
from dynatile.core.inpaint.masks import distance
from dynatile.core.jobs.stills import animate_file
from dynatile.core.kinds.stills import cache, layers
from dynatile.core.kinds.stills.animate import choose_layout
from dynatile.core.kinds.stills.settings import StillSettings
from dynatile.core.media import read_image, write_clip
from dynatile.core.media.clip import Clip
from known_stills import BOAT, SKY, TREE, WATER, box, harbour, noise, write_layers

ALL = [(TREE, "sway"), (BOAT, "heave"), (WATER, "ripple"), (SKY, "drift")]


def animated(folder, picture, *given, kept=None, **settings):
    path = write_layers(folder, picture, *given)
    texture = animate_file(path, folder / "out", kept, **{"frames": 36, "fps": 12, **settings})
    assert (texture.kind, texture.axes) == ("toroid", "t")
    return texture.synthesize().array()


def steps(frames):
    """The change into each frame, the first's being from the last."""
    return np.abs(frames.astype(float) - np.roll(frames, 1, 0)).mean((1, 2, 3))


@pytest.mark.parametrize(("mask", "motion"), ALL)
def test_each_motion_shows_loops_and_leaves_the_rest_exact(tmp_path, mask, motion):
    frames = animated(tmp_path, harbour(), (mask, motion))
    changed = (frames != harbour()).any((0, 3))
    assert distance(mask)[changed].max() <= (7 if motion in ("sway", "heave") else 0)
    assert frames[:, mask].std(0).mean() > 1
    assert steps(frames)[0] < 1.1 * steps(frames)[1:].max()


@pytest.mark.parametrize("depth", [np.uint8, np.uint16])
def test_no_wind_gives_the_picture_back(tmp_path, depth):
    picture = harbour().astype(depth) * depth(np.iinfo(depth).max // 255)
    picture = np.dstack([picture, np.full((120, 160), np.iinfo(depth).max // 2, depth)])
    assert (animated(tmp_path, picture, *ALL, wind=0, frames=3) == picture).all()


def test_a_boat_leaves_no_ghost_and_no_hole(tmp_path):
    frames = animated(tmp_path, harbour(), (box(83, 102, 88, 127), "heave", "strength = 5")).astype(int)
    redness = (frames[:, 76:, :, 0] - frames[:, 76:, :, 2] + 102) / 293  # 0 on water and 1 on the boat
    assert np.ptp((redness * np.arange(44)[:, None]).sum((1, 2)) / redness.sum((1, 2))) > 3
    assert redness.sum((1, 2)) == pytest.approx(BOAT.sum(), rel=0.04)
    assert frames[:, 76:].sum(3).min() > 0.7 * harbour()[76:].sum(2).min()


def test_a_still_layer_holds_and_one_that_covers_all_does_not_hide_the_rest(tmp_path):
    whole = np.ones_like(BOAT)
    frames = animated(tmp_path, harbour(), (BOAT, "still"), (WATER, "ripple"), (whole, "still"))
    assert (frames[:, BOAT] == harbour()[BOAT]).all() and frames[:, WATER & ~BOAT].std(0).mean() > 1


@pytest.mark.parametrize(("direction", "sign"), [(0, 1), (180, -1)])
def test_clouds_go_downwind_and_a_mast_in_their_mask_stays(tmp_path, direction, sign):
    picture = harbour()
    picture[10:46, 100] = 20
    frames = animated(tmp_path, picture, (SKY, "drift"), direction=direction).astype(float)
    assert (frames[:, 10:46, 100] == 20).all()
    sky = frames[:, 5:35, 45:90, 0]
    assert sign * (np.gradient(sky, axis=0) * np.gradient(sky, axis=2)).mean() < -0.05


@pytest.mark.parametrize("weather", ["rain", "snow"])
def test_weather_loops(tmp_path, weather):
    frames = animated(tmp_path, np.zeros((120, 160, 3), np.uint8), weather=weather)
    assert 0 < steps(frames)[0] < 1.1 * steps(frames)[1:].max()


def test_snow_falls(tmp_path):
    frames = animated(tmp_path, np.zeros((240, 320, 3), np.uint8), weather="snow", fps=25).astype(float)
    assert (frames[1:, 1:] * frames[:-1, :-1]).sum() > 1.2 * (frames[1:, :-1] * frames[:-1, 1:]).sum()


def test_a_texture_recedes_to_the_horizon_and_motion_is_transferred(tmp_path, command):
    green = np.rint(noise(64, 96, (0.2, 0.7, 0.2), 0.08, grain=3) * 255).astype(np.uint8)
    write_clip(Clip.from_array(np.stack([np.roll(green, t, 1) for t in range(20)])), tmp_path / "clip")
    assert command("analyze", tmp_path / "clip", "--axes=xyt", "--patches=2", "-o", tmp_path / "tex")[0] == 0
    laid = (box(50, 120, 0, 160), "texture", 'source = "tex"', "horizon = 30", "tint = 0")
    frames = animated(tmp_path, harbour() * 0 + 90, laid, frames=12)[..., 1].astype(float)
    far, near = (
        np.diff(frames[:, rows]).std() / frames[:, rows].std() for rows in (slice(55, 70), slice(105, 120))
    )
    assert frames[:, 60:].mean() > 160 and (frames[:, :50] == 90).all() and far > 1.3 * near
    frames = animated(tmp_path, harbour(), (WATER, "transfer", 'source = "clip"'), frames=12)
    assert frames[:, WATER].std(0).mean() > 1 and (frames[:, ~WATER] == harbour()[~WATER]).all()


@pytest.mark.parametrize("motion", ["sway", "ripple", "heave", "drift", "still"])
def test_awkward_masks_and_sizes(tmp_path, motion):
    picture = noise(9, 14) * 3
    for mask in (np.ones((9, 14), bool), box(0, 1, 0, 1, (9, 14)), box(20, 45, 0, 70, (45, 70))):
        frames = animated(tmp_path, picture, (mask, motion), frames=3, wind=30)
        assert np.isfinite(frames).all() and frames.mean() == pytest.approx(1.5, abs=0.3)


def test_the_cache_is_used_changes_nothing_and_is_not_trusted_when_damaged(tmp_path, monkeypatch):
    kept, calls = tmp_path / "cache", []
    fill = layers.fill_picture
    monkeypatch.setattr(layers, "fill_picture", lambda *given: calls.append(1) or fill(*given))
    first = animated(tmp_path, harbour(), *ALL, kept=kept, frames=6)
    assert (animated(tmp_path, harbour(), *ALL, kept=kept, frames=6) == first).all()
    assert (animated(tmp_path, harbour(), *ALL, kept=kept, frames=6, wind=9, seed=1) != first).any()
    assert len(calls) == 2
    for entry in kept.iterdir():
        entry.write_bytes(entry.read_bytes()[:-400] + b"\x3f" * 400)
    assert (animated(tmp_path, harbour(), *ALL, kept=kept, frames=6) == first).all() and len(calls) == 4


def test_the_cache_is_bounded_and_removes_only_its_own(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 20000)
    (tmp_path / "mine.layer").write_bytes(bytes(30000))
    for count in range(1000, 1006):
        cache.cached(tmp_path, np.ones, count)
    assert len(list(tmp_path.iterdir())) == 3 and (tmp_path / "mine.layer").exists()
    assert cache.cached(tmp_path / "mine.layer", np.ones, 3).sum() == 3


def test_the_default_loop_can_be_packed():
    assert not choose_layout((1024, 768), StillSettings()).sequence
    assert choose_layout((1024, 768), StillSettings(frames=100)).sequence
    small = choose_layout((4000, 3000), StillSettings(layout="flipbook"))
    assert small.fits and not small.sequence and small.page[0] > 950


def test_flags_override_the_file_and_inputs_are_safe(tmp_path, command, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    path = write_layers(tmp_path, harbour(), (WATER, "ripple"), top="frames = 5\nwind = 0")
    assert "5 frames" in command("animate", path, "-o", tmp_path / "out", "--wind=5")[2]
    command("synthesize", tmp_path / "out", "--frames=1", "-o", tmp_path / "one.png")
    assert (read_image(tmp_path / "one.png") != harbour()).any()
    assert command("animate", path, "-o", tmp_path / "ripple0.png")[0] == 2
