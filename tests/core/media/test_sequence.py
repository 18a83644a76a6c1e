import cv2
import numpy as np
import pytest
from dynatile.core.base.errors import DynatileError
from dynatile.core.media import read_clip, sequence, write_image
from hypothesis import given
from hypothesis import strategies as st
from media_files import heard, numbered, numbers


def save(folder, names, frames=None):
    for name, frame in zip(names, numbered(len(names)) if frames is None else frames, strict=True):
        cv2.imencode(name[name.rindex(".") :].lower(), frame)[1].tofile(folder / name)


@pytest.mark.parametrize("pattern", ["{}.png", "vlna é 水 %d #{}.PNG", "shot2_{:04}_1080p.tif", "a.{}.JPG"])
def test_by_folder_or_by_any_frame(tmp_path, pattern):
    save(tmp_path, [pattern.format(n) for n in range(7, 13)])
    for litter in ("Thumbs.db", ".DS_Store", "._" + pattern.format(8), "notes.txt"):
        (tmp_path / litter).write_bytes(b"x")
    for path in (tmp_path, tmp_path / pattern.format(10)):
        _, frames, remarks = heard(path)
        assert numbers(frames) == list(range(6))
        assert not remarks.warnings


@given(
    st.sets(st.integers(0, 10**6), min_size=2), st.sampled_from(["", "f_", "v2 take3."]), st.integers(0, 7)
)
def test_any_numbering_is_one_family_in_order(values, prefix, digits):
    names = [f"{prefix}{value:0{digits}}.png" for value in sorted(values)]
    assert sequence._families(sorted(set(names), key=sequence._split)) == [names]


def test_gaps_are_named_but_a_steady_step_is_no_gap(tmp_path):
    save(tmp_path, [f"f{n}.png" for n in (2, 4, 6)])
    assert not heard(tmp_path)[2].warnings
    save(tmp_path, [f"f{n}.png" for n in (10, 18)])
    (warning,) = heard(tmp_path)[2].warnings
    assert "8, 12 to 16" in warning


def test_a_size_change_or_a_cut_frame_is_named(tmp_path):
    save(tmp_path, [f"f{n}.png" for n in range(5)])
    (tmp_path / "f4.png").write_bytes((tmp_path / "f4.png").read_bytes()[:500])
    with pytest.raises(DynatileError, match=r"f4\.png.*cut short, after 4"):
        read_clip(tmp_path)
    save(tmp_path, ["f2.png"], numbered(1, (32, 32)))
    for path in (tmp_path, tmp_path / "f0.png"):
        with pytest.raises(DynatileError, match=r"f2\.png: is 32x32.*64x48"):
            read_clip(path)


@pytest.mark.parametrize("prefixes", [("beauty_", "depth_"), ("shot1_", "shot2_")])
def test_two_sequences_in_a_folder_do_not_mix(tmp_path, prefixes):
    save(tmp_path, [f"{prefix}{n}.png" for prefix in prefixes for n in range(3)])
    with pytest.raises(DynatileError, match="more than one sequence"):
        read_clip(tmp_path)
    assert numbers(read_clip(tmp_path / f"{prefixes[1]}1.png")) == [3, 4, 5]


def test_a_stray_picture_is_left_out(tmp_path):
    save(tmp_path, ["f1.png", "f2.png", "cover.png"])
    _, frames, remarks = heard(tmp_path)
    assert numbers(frames) == [0, 1]
    assert "cover.png" in remarks.warnings[0]


def test_numbered_photos_of_other_sizes_are_not_frames(tmp_path):
    save(
        tmp_path, [f"IMG_{n:04}.jpg" for n in range(3)], [numbered(1, (32, 20 + 4 * n))[0] for n in range(3)]
    )
    clip, _, remarks = heard(tmp_path / "IMG_0001.jpg")
    assert (len(clip), clip.height) == (1, 24)
    assert "single picture" in remarks.notes[0]


def test_numbered_pictures_of_other_things_are_not_frames(tmp_path):
    rng = np.random.default_rng(0)
    grains = [cv2.resize(rng.integers(0, 60, (16, 16, 3), np.uint8), (128, 128)) + 40 * n for n in range(3)]
    names = [f"Wood_{n:02}.png" for n in range(3)]
    save(tmp_path, names, grains)
    assert (len(read_clip(tmp_path / names[0])), len(read_clip(tmp_path))) == (1, 3)
    save(tmp_path, names, [np.roll(grains[0], 9 * n, 1) for n in range(3)])
    assert len(read_clip(tmp_path / names[0])) == 3


def test_mixed_depths_and_alpha_lose_nothing(tmp_path):
    save(tmp_path, ["1.png", "2.png"], [np.full((4, 4), 3, np.uint8), np.full((4, 4, 4), 1001, np.uint16)])
    assert heard(tmp_path)[1][:, 0, 0].tolist() == [[771, 771, 771, 65535], [1001] * 4]


def test_a_tiff_stack_is_a_clip(tmp_path):
    cv2.imwritemulti(str(tmp_path / "a.tif"), list(numbered(4)))
    assert numbers(heard(tmp_path / "a.tif")[1]) == [0, 1, 2, 3]


def test_a_folder_without_frames_is_refused(tmp_path):
    with pytest.raises(DynatileError, match="no pictures"):
        read_clip(tmp_path)


@pytest.mark.parametrize(
    ("pattern", "numbers"),
    [
        ("smoke.{:04}", range(-3, 3)),
        ("smoke{}", range(-11, 2)),
        ("a.{:04}", range(-4, 0)),
        ("a-{}", range(1, 4)),
    ],
)
def test_negative_frame_numbers_come_first(tmp_path, pattern, numbers):
    for level, number in enumerate(numbers):
        write_image(tmp_path / f"{pattern.format(number)}.png", np.full((4, 4, 3), 16 * level, np.uint8))
    for path in (tmp_path, min(tmp_path.iterdir())):
        assert [frame[0, 0, 0] // 16 for frame in read_clip(path)] == list(range(len(numbers)))
