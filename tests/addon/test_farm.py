"""A farm's packer finds every file, and any frame renders alone with no add-on."""

import shutil
import subprocess
import sys

import pytest
from addon_support import rendered, top_view
from dynatile.core.jobs.analysis import analyze_file
from dynatile.core.kinds.tiled.settings import TiledSettings
from dynatile.core.media import read_raw

# Version 1 reads the file by itself. Version 2, for Blender 5.1 and later, runs inside Blender.
PACK_1 = """
import pathlib, sys
from blender_asset_tracer import pack
blend, target = map(pathlib.Path, sys.argv[1:])
with pack.Packer(blend, blend.parent, str(target)) as packer:
    packer.strategise()
    packer.execute()
"""
PACK_2 = """
import pathlib, sys, bpy
from unittest.mock import Mock
from blender_asset_tracer import file_usage, pack
blend, target = map(pathlib.Path, sys.argv[1:])
bpy.ops.wm.open_mainfile(filepath=str(blend))
packer = pack.BATPacker(blend.parent, file_usage.Options(), reporter=Mock(), pack_target_dir=target)
packer.start()
while packer.step():
    pass
"""
RENDER = """
import sys, bpy
bpy.ops.wm.open_mainfile(filepath=sys.argv[1], use_scripts=False)
scene = bpy.context.scene
for frame in sys.argv[3:]:
    scene.frame_set(int(frame))
    scene.render.filepath = f"{sys.argv[2]}/{frame}.png"
    bpy.ops.render.render(write_still=True)
assert "dynatile" not in sys.modules
"""


def python(script, *words):
    subprocess.run([sys.executable, "-P", "-c", script, *map(str, words)], check=True, timeout=200)


def test_both_layouts_render_the_same_from_a_pack(addon, small_clip, small_texture, tmp_path):
    tracer = pytest.importorskip("blender_asset_tracer")
    project = tmp_path / "project"
    shutil.copytree(small_texture, project / "flipbook")
    analyze_file(small_clip, project / "sequence", TiledSettings(patches=2, layout="sequence"))
    top_view(addon, width=4.0)
    addon.ops.wm.save_as_mainfile(filepath=str(project / "shot.blend"))
    addon.ops.object.delete()
    for x, layout in ((-1, "flipbook"), (1, "sequence")):
        addon.ops.mesh.primitive_plane_add(location=(x, 0, 0))
        addon.ops.dynatile.load(filepath=str(project / layout))
    assert addon.data.images["sequence atlas"].source == "SEQUENCE"
    addon.ops.wm.save_mainfile()
    local = {frame: rendered(addon, tmp_path, frame) for frame in (1, 2, 8, 1003)}
    for half in (slice(0, 24), slice(24, 48)):
        assert abs(local[2] - local[8])[:, half].mean() > 1

    python(
        PACK_1 if tracer.__version__.startswith("1.") else PACK_2, project / "shot.blend", tmp_path / "farm"
    )
    shutil.rmtree(project)
    for frames in ((1003, 2), (8, 1)):
        python(RENDER, tmp_path / "farm" / "shot.blend", tmp_path, *frames)
    for frame, picture in local.items():
        assert (read_raw(tmp_path / f"{frame}.png") == picture).all(), frame
