import numpy as np
from dynatile.core.base.axes import Axes
from dynatile.core.media.clip import Clip
from dynatile.core.tiling.survey import survey
from dynatile.core.tiling.tone import find_tone
from known_footage import noise


def flattened(frames):
    seen = survey(Clip.from_array(np.uint8(255 * frames)))
    return find_tone(seen, Axes.XYT).apply_to_survey(seen.frames)


def test_clouds_do_not_turn_pink_where_the_sky_is_mostly_clear():
    cover = np.clip(np.linspace(-0.6, 0.6, 96) + 0.5 * noise((40, 64, 96), (2, 4, 4), 0), 0, 1)[..., None]
    sky = flattened(np.array([0.05, 0.2, 0.5]) + cover * (0.55, 0.4, 0.15))
    red, _, blue = sky.reshape(-1, 3).T
    assert np.percentile(np.abs((red - 0.05) * 0.15 / 0.55 + 0.5 - blue), 99) < 0.04


def test_coloured_light_is_taken_out_of_bright_and_dark_alike():
    pattern = np.clip(0.4 + 0.15 * noise((40, 64, 96), (1, 2, 2), 0), 0, 1)[..., None]
    even = flattened(pattern * np.linspace((0.6, 1, 1), (1, 1, 0.6), 96))
    for side in (even[:, :, 5:20], even[:, :, -20:-5]):
        assert abs(side[..., 0].std() / side[..., 2].std() - 1) < 0.1
