"""What `dynatile analyze` makes of real clips, with no flags."""

import json

import cv2
import dynatile
import numpy as np
import pytest
from dynatile.core.media import read_clip
from dynatile.core.prepare import PrepareSettings
from dynatile.core.seeing.chosen import choose
from dynatile.core.seeing.request import Request
from dynatile.core.tiling.usable import resized

pytestmark = pytest.mark.usefixtures("model")


def analysed(command, clip, folder):
    assert command("analyze", clip, "-o", folder)[0] == 0
    return json.loads(command("info", folder, "--json")[1])


def test_rapids_in_a_forest_give_white_water(command, data, tmp_path):
    info = analysed(command, data / "stock" / "rapids_forest.mp4", tmp_path / "t")
    assert (info["subject"], info["axes"], info["warnings"]) == ("water", "xyt", [])
    assert info["materials"][0]["box"] == info["crop"] and info["crop"][1] > 280
    assert "foliage" in [material["subject"] for material in info["materials"][1:]]
    picture = next(iter(dynatile.synthesize(tmp_path / "t", size=(600, 400), frames=1)))
    assert picture.mean() > 130 and cv2.cvtColor(picture, cv2.COLOR_RGB2HSV)[..., 1].mean() < 40


def test_a_campfire_is_played_whole_with_no_warning(command, data, tmp_path):
    info = analysed(command, clip := data / "stock" / "campfire.mp4", tmp_path / "t")
    assert (info["subject"], info["axes"], info["warnings"]) == ("fire", "t", [])
    x, y, width, height = info["crop"]
    lit = np.max([frame.max(2) for frame in read_clip(clip).every(20)], 0) > 100
    assert lit[y : y + height, x : x + width].sum() > 0.99 * lit.sum() and width < 600


@pytest.mark.parametrize(
    ("name", "subject", "axes", "inside", "outside"),
    [
        ("clips/heron_water_grass.mp4", "water", "xyt", [(100, 100), (850, 100)], [(595, 280), (300, 480)]),
        ("clips/grass_field.mp4", "foliage", "xyt", [(640, 500)], [(640, 150)]),
        ("stock/rain_on_water.mp4", "water", "xyt", [(1200, 750)], [(1200, 400)]),
        ("stock/sea_glitter.mp4", "water", "xyt", [(200, 250), (1100, 250)], [(640, 150)]),
        ("clips/flame_small.mpg", "fire", "t", [(160, 120)], []),
        ("clips/flag.avi", "other", "t", [(150, 90)], []),
        ("inpaint/boat.mp4", "water", "xyt", [(160, 210)], [(160, 60)]),
    ],
)
def test_the_material_that_was_filmed_is_chosen(data, name, subject, axes, inside, outside):
    clip = read_clip(data / name)
    part = choose(clip, PrepareSettings(), Request(patches=1))
    assert (part.decision.chosen.subject, part.axes) == (subject, axes)
    size = part.plan.window.size
    usable = np.ones(size[::-1], bool) if part.usable is None else resized(part.usable, size)
    used = cv2.warpPerspective(np.uint8(usable), part.plan.window.homography(size), (clip.width, clip.height))
    assert [bool(used[y, x]) for x, y in inside + outside] == [True] * len(inside) + [False] * len(outside)
