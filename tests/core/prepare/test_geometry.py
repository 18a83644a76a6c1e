import cv2
import numpy as np
import pytest
from dynatile.core.base.errors import DynatileError
from dynatile.core.media.clip import Clip
from dynatile.core.prepare import PrepareSettings, prepare
from known_footage import ground, ripples


def run(frames, **settings):
    return prepare(Clip.from_array(frames), PrepareSettings(**settings)).array()


def test_no_flags_change_nothing():
    frames = ripples(4)
    assert np.array_equal(run(frames), frames)


@pytest.mark.parametrize("scale", [0.25, 0.37, 0.5])
def test_trim_and_crop_come_before_an_area_average(scale):
    frames = ripples(6)
    parts = frames[2:5, 7:82, 5:106]
    expected = [cv2.resize(part, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA) for part in parts]
    assert np.array_equal(run(frames, crop=(5, 7, 101, 75), scale=scale, trim=(2, 5)), expected)


@pytest.mark.parametrize(
    ("text", "kept"), [("2:", slice(2, None)), (":3", slice(3)), ("1:99", slice(1, None))]
)
def test_trim_may_be_open_ended(text, kept):
    frames, option = ripples(6), PrepareSettings.options()["trim"]
    trim = option.parse("trim", text)
    assert np.array_equal(run(frames, trim=trim), frames[kept])
    assert option.parse("trim", option.spell(trim)) == trim


@pytest.mark.parametrize("scale", [0.4, 1.7])
@pytest.mark.parametrize(("dtype", "white"), [(np.uint8, 255), (np.uint16, 65535), (np.float32, 1)])
def test_hidden_colour_leaves_no_fringe_at_any_depth(dtype, white, scale):
    frames = np.zeros((1, 30, 30, 4), dtype)
    frames[..., 1] = white
    frames[:, 7:21, 7:21] = (white, 0, 0, white)
    result = run(frames, scale=scale)
    seen = result[result[..., 3] > 0.02 * white]
    assert result.dtype == dtype
    assert (seen[:, 3] < 0.9 * white).any()
    assert np.allclose(seen[:, :3] / white, (1, 0, 0), atol=0.01)


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (0, 3, 2, 1), (0, 1, 3, 2)])
def test_quad_recovers_a_photographed_plane_and_its_proportions(order):
    plane = cv2.resize(ground(50, 75), (300, 200), interpolation=cv2.INTER_CUBIC)
    edges = np.float32([[0, 0], [300, 0], [300, 200], [0, 200]])
    turn = cv2.Rodrigues(np.array([-0.8, 0.35, 0.1]))[0]
    space = np.column_stack([edges - (150, 100), np.zeros(4)]) @ turn.T + (0, 0, 600)
    corners = np.float32(520 * space[:, :2] / space[:, 2:] + (200, 150))
    photo = cv2.warpPerspective(plane, cv2.getPerspectiveTransform(edges - 0.5, corners - 0.5), (400, 300))
    flat = run(photo[None], quad=tuple(corners[list(order)].ravel().tolist()))[0]
    assert flat.shape[1] / flat.shape[0] == pytest.approx(1.5, abs=0.02)
    assert cv2.PSNR(cv2.resize(flat, (300, 200))[4:-4, 4:-4], plane[4:-4, 4:-4]) > 38


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"crop": (100, 0, 100, 10)}, "outside the 192x144 frame"),
        ({"crop": (0, 0, 0, 10)}, "empty"),
        ({"trim": (5, 9)}, "no frames"),
        ({"trim": (1, 1)}, "no frames"),
        ({"scale": 0.001}, "larger scale"),
        ({"quad": (0, 0, 50, 50, 100, 100, 0, 100)}, "convex"),
        ({"quad": (0, 0, 100, 0, 20, 20, 0, 100)}, "convex"),
        ({"quad": (5,) * 8}, "convex"),
        ({"quad": (0, 0, 300, 0, 100, 100, 0, 100)}, "outside"),
        ({"quad": (0, 0, 90, 0, 90, 90, 0, 90), "crop": (0, 0, 9, 9)}, "only one"),
    ],
)
def test_bad_settings_are_refused(settings, cause):
    with pytest.raises(DynatileError, match=cause):
        run(ripples(2), **settings)
