"""Multi-light textures in `edit`, `mix` and `states`, and their height."""

import numpy as np
import pytest
from dynatile.core.image.colour import grey
from dynatile.core.jobs.dbtf import import_set
from dynatile.core.kinds.dbtf.height import estimate_height
from dynatile.core.kinds.dbtf.settings import DbtfSettings
from dynatile.core.kinds.store import load_texture
from dynatile.core.media import write_image
from dynatile.core.quality.figures import recur
from dynatile.core.texture.texture import SynthesisSettings
from known_sets import FIVE, RINGS, pairs, psnr, ripples, shaded, swaying_set, vector, write_set

SIZE = (96, 64)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lit")
    for name, wind in (("calm", 0.1), ("windy", 1.0)):
        import_set(swaying_set(folder / f"{name}_set", wind), folder / name, DbtfSettings(patches=3))
    cloth = write_set(folder / "set", pairs(RINGS), lambda a, _: shaded(ripples(5, 1)[0], a, (0.2, 0.3, 1)))
    import_set(cloth, folder / "cloth", DbtfSettings(patches=3))
    return folder


def shown(path, light=(60, 0), frames=1, **more):
    return load_texture(path).synthesize(SynthesisSettings(SIZE, frames, light=light, **more)).array()


def motion(frames):
    return np.abs(np.diff(frames.astype(float), axis=0)).mean()


def test_time_does_not_recur_and_what_stays_in_place_stays(folder):
    frames = shown(folder / "calm", frames=160, loop=0)
    assert psnr(frames[0], frames[100]) > 30
    assert recur(shown(folder / "windy", frames=160)) < 0.5


def test_each_part_of_a_mix_answers_to_one_light(command, folder, tmp_path):
    write_image(tmp_path / "map.png", np.array([[0, 0, 255, 255]] * 4, np.uint8)[..., None].repeat(3, 2))
    words = ("mix", folder / "windy", folder / "cloth", "--map", tmp_path / "map.png", "-o", tmp_path / "mix")
    assert command(*words)[0] == 0
    for light in ((60, 0), (45, 200)):
        mixed = shown(tmp_path / "mix", light)[0]
        assert psnr(mixed[:, :24], shown(folder / "windy", light)[0, :, :24]) > 45
        assert psnr(mixed[:, 72:], shown(folder / "cloth", light)[0, :, 72:]) > 45
    status, _, said = command(*words[:-1], tmp_path / "other", "--border", tmp_path / "map.png")
    assert status == 2 and "one fixed light" in said


def test_an_edit_keeps_the_light(command, folder, tmp_path):
    assert command("edit", folder / "windy", "--ban", 1, "--jumps", 2, "-o", tmp_path / "edited")[0] == 0
    edited = load_texture(tmp_path / "edited")
    assert len(edited.surface.jumps) == 2 and not (edited.surface.tilings[0].arrangement % 3 == 1).any()
    east, west = (shown(tmp_path / "edited", (60, phi)).ravel() for phi in (0, 180))
    assert np.corrcoef(east, west)[0, 1] < 0.2
    assert command("edit", tmp_path / "edited", "--jumps", 0, "--reset", "-o", tmp_path / "back")[0] == 0
    assert load_texture(tmp_path / "back").surface.playback
    status, _, said = command("mix", tmp_path / "edited", folder / "cloth", "-o", tmp_path / "mix")
    assert status == 2 and "has jumps" in said


def states(path, *clips):
    text = ""
    for number, clip in enumerate(clips):
        once, following = "rising" in clip.name, (number + 1) % len(clips)
        text += f"[[state]]\nname='s{number}'\nclip='{clip}'\nonce={str(once).lower()}\nnext='s{following}'\n"
    path.write_text(text)
    return path


def test_calm_turns_to_windy_under_any_light(command, folder, tmp_path):
    rising = swaying_set(tmp_path / "rising", np.linspace(0.1, 1, 16)[:, None, None])
    chain = states(tmp_path / "wind.toml", folder / "calm", rising, folder / "windy_set")
    assert command("states", chain, "--patches", 3, "-o", tmp_path / "wind")[0] == 0
    for light in ((60, 0), (0, 0)):
        for state, wind in (("s0", 0.1), ("s2", 1.0)):
            held = shown(tmp_path / "wind", light, 16, state=state)
            own = 255 * shaded(ripples(1, 1) + wind * ripples(2), light)
            assert motion(held) == pytest.approx(motion(own), rel=0.25)
            assert held.mean() == pytest.approx(own.mean(), rel=0.04)
    assert load_texture(tmp_path / "wind").appearance.depth


def test_states_of_other_directions_or_of_one_light_are_refused(command, folder, tmp_path):
    write_image(tmp_path / "plain.png", np.zeros((48, 48, 3), np.uint8))
    for second, cause in ((folder / "calm", "lacks the light"), (tmp_path / "plain.png", "one fixed light")):
        chain = states(tmp_path / "bad.toml", folder / "cloth", second)
        status, _, said = command("states", chain, "-o", tmp_path / "bad")
        assert status == 2 and cause in said and not (tmp_path / "bad").exists()


def test_photometric_stereo_finds_a_known_height_in_pixels():
    height = ripples(3, 2, 64)
    found = estimate_height(np.array([vector(*a) for a in RINGS]), (shaded(height, a) for a in RINGS))
    assert np.corrcoef(found.ravel(), height.ravel())[0, 1] > 0.9
    assert 0.7 < found.std() < 1.1  # the longest and the shortest waves are left out


def test_a_given_depth_map_is_stored_in_place_of_the_estimate(command, tmp_path):
    source = write_set(tmp_path / "set", pairs(FIVE), lambda a, _: shaded(ripples(0, 1)[0], a))
    ramp = np.linspace(0, 255, 48).astype(np.uint8)[None, :, None].repeat(48, 0).repeat(3, 2)
    write_image(tmp_path / "depth.png", ramp)
    write_image(tmp_path / "small.png", ramp[:20])
    words = ("dbtf", source, "--axes", "t", "-o", tmp_path / "out", "--depth")
    status, _, said = command(*words, tmp_path / "small.png")
    assert status == 2 and "48x20" in said
    assert command(*words, tmp_path / "depth.png")[0] == 0
    atlas = load_texture(tmp_path / "out").surface.atlas
    assert grey(atlas.page(0, atlas.layout.banks - 1)) == pytest.approx(ramp[..., 0] / 255, abs=0.01)
