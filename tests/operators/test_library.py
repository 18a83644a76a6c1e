"""Using a texture again without analysing, and removing those that are no longer wanted."""

import shutil
import sys
from urllib.parse import unquote

import numpy as np
import pytest
from dynatile.assets import SAMPLES, sample_path, thumbnail_path
from dynatile.core.media import read_clip, read_image, write_clip
from dynatile.operators.base.library import shelf, space
from dynatile.operators.base.scene import places
from dynatile.operators.base.worker import job
from dynatile.shaders.materials.material import group_node
from dynatile.shaders.upkeep.record import texture_folder


def worn(bpy):
    return texture_folder(group_node(bpy.context.object.active_material).node_tree)


@pytest.fixture
def started(monkeypatch):
    """The jobs that have been started."""
    jobs, start = [], job.Job.__init__
    monkeypatch.setattr(job.Job, "__init__", lambda self, *given: (jobs.append(self), start(self, *given))[1])
    return jobs


def test_the_same_analysis_is_not_run_again_until_something_changes(addon, small_clip, tmp_path, started):
    clip = shutil.copy(small_clip, tmp_path)
    asked = {"filepath": clip, "axes": "t", "quality": "DRAFT"}
    addon.ops.dynatile.analyze(**asked, preset="FOLIAGE")
    first = worn(addon)
    assert "--memory=32.0" in started[0].words and not started[0].first_picture
    addon.ops.dynatile.analyze(**asked, preset="FOLIAGE")
    assert len(started) == 1 and worn(addon) == first

    # Another project gets a copy of its own, and no worker.
    addon.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    shutil.rmtree(tmp_path / places.BESIDE)
    addon.ops.dynatile.analyze(**asked, preset="FOLIAGE")
    assert len(started) == 1 and worn(addon).parent == tmp_path / places.BESIDE

    (listed,) = shelf.own_textures()
    assert listed.folder == worn(addon) and listed.picture().shape == (256, 256, 4)
    addon.context.object.active_material = None
    addon.ops.dynatile.reuse(folder=str(listed.folder))
    assert worn(addon) == listed.folder and "FOLIAGE" in addon.context.object.active_material.values()

    next(first.glob("atlas*")).write_bytes(b"spoilt")  # and so is its copy, which is a link to it
    next(worn(addon).glob("atlas*")).unlink()
    addon.ops.dynatile.analyze(**asked)
    assert len(started) == 2

    write_clip(read_clip(small_clip).trim(0, 12), tmp_path / "shorter.mov")
    shutil.copy(tmp_path / "shorter.mov", clip)
    addon.ops.dynatile.analyze(**asked)
    assert len(started) == 3


def test_an_attempt_that_was_analysed_again_leaves_the_library_but_not_the_disk(addon, small_clip):
    asked = {"filepath": str(small_clip), "quality": "DRAFT"}
    addon.ops.dynatile.analyze(**asked, axes="t")
    first = worn(addon)
    addon.ops.dynatile.analyze(**asked, axes="xyt", replace=True)
    assert [one.folder for one in shelf.own_textures()] == [worn(addon)] != [first]
    assert (first / "texture.json").exists()


def test_only_bakes_that_nothing_shows_are_old(addon, small_texture):
    addon.ops.dynatile.load(filepath=str(small_texture), preset="SURFACE")
    addon.ops.dynatile.bake(size=16)
    (bake,) = (one for one in space.kept_here(fresh=True) if one.is_bake)
    assert not space.old_bakes() and bake not in shelf.own_textures()
    addon.ops.dynatile.unbake()
    assert space.old_bakes() == [bake]


@pytest.mark.parametrize("name", SAMPLES)
def test_a_samples_thumbnail_shows_it(name):
    clip = read_clip(sample_path(name))
    left = (clip.width - clip.height) // 2
    frame = clip.frame(len(clip) - 1)[:, left : left + clip.height]
    coarse = [
        p.reshape(8, len(p) // 8, 8, -1, 3).mean((1, 3)) for p in (frame, read_image(thumbnail_path(name)))
    ]
    assert np.abs(coarse[0] - coarse[1]).max() < 8


@pytest.fixture
def shelves(addon, small_texture, tmp_path, monkeypatch):
    """The user's folder, with textures and with things that must never be removed."""
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "share"))
    home = places.user_folder()
    for folder in (home / "worn", home / "old one", home / "annotated", tmp_path / "elsewhere"):
        shutil.copytree(small_texture, folder)
    (home / "annotated" / "notes.txt").write_text("mine")
    (home / "footage").mkdir()
    if sys.platform != "win32":
        (home / "link").symlink_to(tmp_path / "elsewhere")
    shelf.remember(tmp_path / "elsewhere", None, name="elsewhere")
    addon.ops.dynatile.load(filepath=str(home / "worn"))
    yield home
    space.picked.clear()
    assert all((folder / "texture.json").exists() for folder in (home / "worn", tmp_path / "elsewhere"))
    assert (home / "footage").exists()


def test_only_unused_textures_in_our_folders_are_offered_or_deleted(addon, shelves, tmp_path):
    files = [file for name in ("worn", "old one", "annotated") for file in (shelves / name).iterdir()]
    assert space.size(space.kept_here(fresh=True)) == sum(file.stat().st_size for file in files)
    for folder in (shelves / "worn", shelves / "link", tmp_path / "elsewhere"):
        addon.ops.dynatile.tick_texture(folder=str(folder))
    assert not addon.ops.dynatile.remove_textures.poll()
    addon.ops.dynatile.tick_texture()
    assert {folder.name for folder in space.picked} == {"old one", "annotated"}
    space.picked |= {*shelves.iterdir(), tmp_path / "elsewhere"}
    with pytest.raises(RuntimeError, match=r"annotated: notes\.txt in it was added"):
        addon.ops.dynatile.remove_textures(for_good=True)
    assert not (shelves / "old one").exists() and (shelves / "annotated" / "notes.txt").exists()


def test_a_texture_that_came_into_use_after_it_was_picked_is_kept(addon, shelves):
    addon.ops.dynatile.tick_texture(folder=str(shelves / "old one"))
    addon.ops.dynatile.load(filepath=str(shelves / "old one"))
    addon.ops.dynatile.pack()
    addon.ops.dynatile.remove_textures(for_good=True)
    assert (shelves / "old one" / "texture.json").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems have no trash that a test can set up")
def test_the_trash_keeps_each_texture_and_where_it_was(addon, shelves, tmp_path):
    for _ in range(2):
        shutil.copytree(shelves / "worn", shelves / "old one", dirs_exist_ok=True)
        addon.ops.dynatile.tick_texture(folder=str(shelves / "old one"))
        addon.ops.dynatile.remove_textures()
        assert not (shelves / "old one").exists()
    trash = tmp_path / "share" / "Trash"
    for name in ("old one", "old one.2"):
        assert (trash / "files" / name / "texture.json").exists()
        said = (trash / "info" / f"{name}.trashinfo").read_text().splitlines()[1]
        assert " " not in said and unquote(said) == f"Path={shelves.resolve() / 'old one'}"
