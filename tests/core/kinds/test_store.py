import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from dynatile.core.base.errors import DynatileError
from dynatile.core.kinds.store import FORMAT_VERSION, load_texture
from dynatile.core.media import read_raw, write_raw
from hypothesis import given
from hypothesis import strategies as st
from known_footage import ripples
from textures import drawn, tiled

FIXTURES = Path(__file__).parents[2] / "fixtures" / "format-3"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return tiled(ripples(12, 32, 40), folder=tmp_path_factory.mktemp("store") / "pond").folder


@pytest.fixture
def copy(stored, tmp_path):
    return shutil.copytree(stored, tmp_path / "copy")


def rewrite(folder, change):
    record = json.loads((folder / "texture.json").read_text())
    change(record)
    (folder / "texture.json").write_text(json.dumps(record))


@pytest.mark.parametrize("depth", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("layout", ["flipbook", "sequence"])
def test_a_stored_texture_draws_what_it_drew_before(tmp_path, depth, layout):
    frames = ripples(12, 32, 40).astype(depth) * depth({np.uint8: 1, np.uint16: 257, np.float32: 0.01}[depth])
    before = drawn(tiled(frames, layout=layout))
    after = drawn(tiled(frames, layout=layout, folder=tmp_path / "t"))
    assert after.dtype == depth
    assert np.abs(after - before.astype(float)).max() <= (
        1e-3 if depth == np.float32 else 1 + (depth == np.uint16)
    )
    assert after.mean() == pytest.approx(frames.mean(), rel=0.03)


@pytest.mark.parametrize("name", ["atlas-*.png", "seams.png", "arrangement.png", "texture.json"])
@pytest.mark.parametrize("fault", ["cut", "garbled", "gone"])
def test_a_damaged_file_is_reported(copy, name, fault):
    name = next(copy.glob(name)).name
    data = (copy / name).read_bytes()
    (copy / name).write_bytes(
        data[:40] + bytes(100) + data[140:] if fault == "garbled" else data[: len(data) // 2]
    )
    if fault == "gone":
        (copy / name).unlink()
    with pytest.raises(DynatileError, match=name):
        drawn(load_texture(copy))


def test_a_newer_format_asks_for_an_update(copy):
    rewrite(copy, lambda record: record.update(format_version=FORMAT_VERSION + 1))
    with pytest.raises(DynatileError, match="newer Dynatile"):
        load_texture(copy)


def test_names_cannot_leave_the_folder(copy, stored):
    shutil.copy(next(stored.glob("atlas-*.png")), copy.parent / "outside.png")
    for name in ("../outside.png", str(copy.parent / "outside.png")):
        rewrite(copy, lambda record, name=name: record["atlas"].update(files=[name]))
        with pytest.raises(DynatileError, match="inside the folder"):
            load_texture(copy)


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 2)):
            yield from places(value[key], (*path, key))


@given(st.data(), st.sampled_from([None, -1, 0, 3, 10**12, 1.5, "x", [], {}, [1, 2], True]))
def test_any_wrong_entry_is_refused_or_harmless(stored, tmp_path_factory, data, value):
    folder = shutil.copytree(stored, tmp_path_factory.mktemp("fuzz") / "t")

    def change(record):
        *parents, last = data.draw(st.sampled_from(list(places(record))[1:]))
        for key in parents:
            record = record[key]
        record[last] = value

    rewrite(folder, change)
    try:
        assert drawn(load_texture(folder), (30, 20), frames=2).shape[:3] == (2, 20, 30)
    except DynatileError as error:
        assert str(folder) in str(error)


@pytest.mark.parametrize("name", ["mix", "lds", "states"])
def test_images_that_were_saved_again_as_rgba_draw_as_before(tmp_path, name):
    folder = shutil.copytree(FIXTURES / name, tmp_path / name)
    for path in folder.glob("*.png"):
        if (image := read_raw(path)).shape[2] < 4:
            opaque = np.full_like(image[..., 0], np.iinfo(image.dtype).max)
            write_raw(path, np.dstack([image.repeat(3 // image.shape[2], 2), opaque]))
    before, after = (drawn(load_texture(place), (30, 20), frames=1) for place in (FIXTURES / name, folder))
    assert np.array_equal(before, after)


@pytest.mark.parametrize("value", [[[1, 2], [3]], "ab", 7])
def test_damage_is_told_in_our_own_words(tmp_path, value):
    folder = shutil.copytree(FIXTURES / "dbtf", tmp_path / "dbtf")
    rewrite(folder, lambda record: record.update(directions=value))
    with pytest.raises(DynatileError, match=r"damaged \((an entry of texture.json|directions is not)"):
        load_texture(folder)
