import numpy as np
import pytest
from dynatile.core.image.colour import from_float, to_float
from dynatile.core.inpaint.hashing import HashedLevel
from dynatile.core.inpaint.patchmatch import Level
from dynatile.core.inpaint.picture import fill_picture
from dynatile.core.media import read_image, write_clip, write_image
from dynatile.core.media.clip import Clip
from known_stills import box, noise

HOLE = box(40, 75, 60, 100)
methods = pytest.mark.parametrize("method", ["patchmatch", "criminisi", "csh", "melding"])


@methods
def test_an_edge_and_a_pattern_run_on_through_the_hole(method):
    y, x = np.indices(HOLE.shape)
    truth = np.where((y > 57)[..., None], (200, 60, 40), (40, 90, 180)) + 30 * (x % 8 < 4)[..., None]
    filled = fill_picture((truth * ~HOLE[..., None]).astype(np.uint8), HOLE, method=method)
    assert np.abs(filled - truth)[HOLE].mean() < 6


@methods
@pytest.mark.parametrize("depth", [np.uint8, np.uint16, np.float32])
def test_only_the_hole_changes_what_it_hid_has_no_say_and_detail_is_kept(method, depth):
    hole = HOLE | box(0, 12, 0, 20)
    truth = from_float(np.dstack([noise(120, 160), np.full(HOLE.shape, 0.6, np.float32)]), depth)
    filled = fill_picture(truth, hole, method=method)
    assert filled.dtype == depth and (filled[~hole] == truth[~hole]).all()
    assert (fill_picture(truth * ~hole[..., None], hole, method=method) == filled).all()
    mine, true = (np.abs(np.diff(to_float(part)[40:75, 60:100], axis=1)).mean() for part in (filled, truth))
    assert 0.75 < mine / true < 1.3


@methods
def test_material_comes_from_the_source_mask(method):
    picture, allowed = noise(120, 160, (0.2, 0.2, 0.8)), box(0, 30, 0, 40)
    picture[allowed] = picture[allowed][:, ::-1]
    red, _, blue = fill_picture(picture, HOLE, allowed, method)[50:65, 70:90].mean((0, 1))
    assert red > blue + 0.3


@methods
@pytest.mark.parametrize("shape", [(1, 5), (8, 8), (10, 30)])
def test_tiny_pictures(method, shape):
    picture = np.full((*shape, 3), 99, np.uint8)
    hole = box(0, 3, 0, 3, shape)
    assert (fill_picture(picture * ~hole[..., None], hole, method=method) == 99).all()


@pytest.mark.parametrize("seed", range(4))
def test_melding_carries_a_curve_that_no_shifted_patch_holds(seed):
    y, x = np.indices((90, 90))
    truth = np.dstack([128 + 100 * np.sin(np.hypot(y - 80, x - 10) / 2.5)] * 3).astype(np.uint8)
    # The rings run diagonally only under the hole, and the mirror's run the other way.
    hole = box(22, 48, 42, 68, y.shape)
    allowed = np.abs(np.arctan2(80 - y, x - 10) - np.pi / 4) > 0.4
    plain, melded = (
        np.abs(fill_picture(truth, hole, allowed, method, seed) - truth.astype(int))[hole].mean()
        for method in ("patchmatch", "melding")
    )
    assert melded < 0.25 * plain


def test_hashing_finds_better_sources_in_a_round_than_chance_does():
    picture = noise(120, 160, grain=3)
    image = np.dstack([picture, np.zeros(HOLE.shape, np.float32)])
    costs = []
    for kind in Level, HashedLevel:
        level = kind(image, HOLE, ~HOLE, np.random.default_rng(0))
        level.search(wide=True)
        costs.append(level.cost.mean())
    assert costs[1] < 0.9 * costs[0]


def test_the_command_chooses_the_method(command, tmp_path):
    picture = from_float(noise(120, 160), np.uint8)
    write_image(tmp_path / "picture.png", picture)
    write_image(tmp_path / "mask.png", np.dstack([HOLE * np.uint8(255)] * 3))
    words = ["--mask", tmp_path / "mask.png", "-o", tmp_path / "out.png"]
    for method, flags in (("patchmatch", []), ("criminisi", ["--fill=criminisi"])):
        assert command("inpaint", tmp_path / "picture.png", *words, *flags)[0] == 0
        assert (read_image(tmp_path / "out.png") == fill_picture(picture, HOLE, method=method)).all()
    write_clip(Clip.from_array(np.stack([picture] * 2)), tmp_path / "clip")
    assert "single picture" in command("inpaint", tmp_path / "clip", *words, "--fill=criminisi")[2]
