"""A baked material renders as the live one does, also after a trip through an exporter."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from addon_support import rendered, top_view
from dynatile.operators.base.scene.baking import BAKE_UVS
from dynatile.operators.base.worker import job
from textures import psnr

FIXTURES = Path(__file__).parents[1] / "fixtures"
# After an FBX export, bpy 4.5 never ends by itself. So these two are tried in a Python of their own.
OTHER_FORMATS = """
import bpy, json, os
bpy.ops.wm.open_mainfile(filepath=os.path.abspath("baked.blend"))
bpy.ops.export_scene.fbx(filepath=os.path.abspath("out.fbx"), use_selection=True)
bpy.ops.wm.usd_export(filepath=os.path.abspath("out.usda"), selected_objects_only=True)
found = {}
for file, read in (("out.fbx", bpy.ops.import_scene.fbx), ("out.usda", bpy.ops.wm.usd_import)):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    read(filepath=os.path.abspath(file))
    for name in ("Plane", "Fire"):
        nodes = bpy.data.objects[name].active_material.node_tree.nodes
        images = [node.image for node in nodes if node.type == "TEX_IMAGE" and node.outputs[0].is_linked]
        found[f"{file} {name}"] = sorted({image.filepath.split("_")[-1] for image in images if image.size[0]})
with open("found.json", "w") as file:
    json.dump(found, file)
os._exit(0)
"""


def dressed(bpy, name="format-2/toroid", **look):
    bpy.ops.dynatile.load(filepath=str(FIXTURES / name), **look)
    return bpy.context.object


def lit(bpy, width):
    scene = top_view(bpy, 64, width=width)
    scene.cycles.samples, scene.cycles.filter_width = 16, 1.5
    scene.world = bpy.data.worlds.new("Grey")
    return scene


def shader(material):
    return next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")


def test_baked_objects_survive_gltf_and_go_back_to_live(addon, tmp_path):
    bpy = addon
    plane = dressed(bpy, preset="SURFACE")
    relief = next(node for node in plane.active_material.node_tree.nodes if "Depth" in node.inputs)
    relief.inputs["Depth"].default_value, relief.inputs["Steepest"].default_value = 0.5, 1
    plane.location, plane.scale, plane.rotation_euler.z = (-1, 1, 0), (0.9, 0.6, 1), 0.3
    bpy.ops.mesh.primitive_plane_add(location=(1, 1, 0))
    fire = dressed(bpy, "format-1/sequence", preset="FIRE")
    fire.data.uv_layers[0].uv.foreach_set("vector", [-1, 0, 1.5, 0, 1.5, 1, -1, 1])
    bpy.ops.mesh.primitive_ico_sphere_add(location=(-1, -1, 0), calc_uvs=False)
    ball = dressed(bpy, preset="WATER")
    twin = ball.copy()
    twin.location.x = 1
    scene = lit(bpy, 4)
    # An import may reorder the lights, and so change the noise. At 16 samples that is as large as the relief.
    scene.cycles.samples, scene.cycles.use_adaptive_sampling = 96, False
    scene.collection.objects.link(twin)
    items, live = [plane, fire, ball], rendered(bpy, tmp_path, 9)
    materials = [item.active_material for item in items]
    for item in bpy.data.objects:
        item.select_set(item in items)
    assert bpy.ops.dynatile.bake() == {"FINISHED"}
    assert twin.active_material == materials[2] and len(ball.data.uv_layers) == 1
    assert not any(node.type == "GROUP" for item in items for node in item.active_material.node_tree.nodes)
    assert shader(fire.active_material).inputs["Emission Color"].is_linked
    # An FBX file puts every picture on the first UV map.
    assert [layer.name for layer in fire.data.uv_layers] == [BAKE_UVS, "UVMap"]
    assert fire.data.uv_layers["UVMap"].active_render and fire.data.uv_layers[1].uv[1].vector[:] == (1.5, 0)
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "out.glb"), use_selection=True)
    fire.name = fire.data.name = "Fire"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "baked.blend"), copy=True)
    subprocess.run([sys.executable, "-c", OTHER_FORMATS], cwd=tmp_path, check=True)
    carried = {"Plane": ["color.png", "normal.png", "roughness.png"], "Fire": ["color.png", "emission.png"]}
    assert json.loads((tmp_path / "found.json").read_text()) == {
        f"{file} {name}": maps for file in ("out.fbx", "out.usda") for name, maps in carried.items()
    }

    bpy.ops.dynatile.unbake()
    assert [item.active_material for item in items] == materials
    assert [len(item.data.uv_layers) for item in items] == [1, 1, 0] and ball.material_slots[0].link == "DATA"
    assert not any("Baked" in material.name for material in bpy.data.materials)

    bpy.data.batch_remove(items)
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "out.glb"))
    back = rendered(bpy, tmp_path, 9)
    for part in (np.s_[:32, :32], np.s_[:32, 32:], np.s_[32:, :32]):
        assert psnr(back[part][..., :3], live[part][..., :3]) > 30
    for link in [
        link for m in bpy.data.materials for link in m.node_tree.links if link.from_node.type == "NORMAL_MAP"
    ]:
        link.id_data.links.remove(link)
    kept, lost = (
        psnr(shown[:32, :32, :3], live[:32, :32, :3]) for shown in (back, rendered(bpy, tmp_path, 9))
    )
    assert kept > lost + 6


@pytest.mark.parametrize(("form", "stretch"), [("sequence", 100), ("video", 100), ("sequence", 200)])
def test_a_baked_range_plays_at_the_scenes_frames(addon, tmp_path, form, stretch):
    bpy = addon
    bpy.context.scene.render.frame_map_new = stretch
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    plane = dressed(bpy, preset="SURFACE")
    for frame, value in ((10, 1.0), (12, 0.3)):
        shader(plane.active_material).inputs["Alpha"].default_value = value
        shader(plane.active_material).inputs["Alpha"].keyframe_insert("default_value", frame=frame)
    lit(bpy, 1.9).render.fps = 800 // stretch
    live = {frame: rendered(bpy, tmp_path, frame)[..., :3] for frame in (10, 11)}
    bpy.ops.dynatile.bake(
        frame_start=10, frame_end=11, size=128, **({"form": form} if form == "video" else {})
    )
    assert psnr(live[10], live[11]) < 25
    for frame, wanted in ((10, 10), (11, 11), (12, 10)):
        assert psnr(rendered(bpy, tmp_path, frame)[..., :3], live[wanted]) > 30, frame
    image = shader(plane.active_material).inputs["Base Color"].links[0].from_node.image
    assert image.filepath.startswith("//") and image.source == {"video": "MOVIE"}.get(form, "SEQUENCE")
    # Windows has room for 260 characters, of which the folder of textures and staging may take 170.
    assert len(image.filepath.partition("dynatile_textures")[2]) < 90
    assert Path(image.filepath).as_posix().count("Plane") == 1


def test_a_multi_light_material_is_baked_under_its_lamp(addon, tmp_path):
    lit(addon, 1.9)
    dressed(addon, "format-1/dbtf-stills")
    live = rendered(addon, tmp_path)[..., :3]
    addon.ops.dynatile.bake()
    assert psnr(rendered(addon, tmp_path)[..., :3], live) > 40


def test_opaque_foliage_is_given_no_alpha(addon):
    plane = dressed(addon, preset="FOLIAGE")
    addon.ops.dynatile.bake(size=16)
    inputs = shader(plane.active_material).inputs
    assert inputs["Base Color"].is_linked and not inputs["Alpha"].is_linked


def test_a_bake_that_fails_changes_nothing(addon, tmp_path):
    bpy = addon
    plane = dressed(bpy, mapping="BOX")
    live, scratch = plane.active_material, set(Path(bpy.app.tempdir).glob("dynatile-*"))
    with pytest.raises(RuntimeError, match="Frames 9 to 3"):
        bpy.ops.dynatile.bake(frame_start=9, frame_end=3)
    plane.modifiers.new("Solid", "SOLIDIFY")
    plane.modifiers.new("Remesh", "REMESH").mode = "BLOCKS"
    with pytest.raises(RuntimeError, match=r"Plane: it has no UV map.*Convert"):
        bpy.ops.dynatile.bake()
    assert plane.active_material == live and len(plane.data.uv_layers) == 1 and not job.running
    assert not list(tmp_path.rglob("*bake*")) and set(Path(bpy.app.tempdir).glob("dynatile-*")) == scratch


def test_channels_are_packed_and_baked(addon, tmp_path):
    addon.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    item = dressed(addon, "format-3/tiled", preset="SURFACE")
    addon.ops.dynatile.pack()
    assert addon.data.images["tiled channels"].packed_file
    assert addon.ops.dynatile.bake() == {"FINISHED"}
    nodes = (node for node in item.active_material.node_tree.nodes if node.type == "TEX_IMAGE")
    images = {node.label: np.array(node.image.pixels).reshape(-1, 4) for node in nodes}
    assert np.corrcoef(images["Color"][:, :3].min(1), images["Foam"][:, 0])[0, 1] > 0.8
    assert np.corrcoef(images["Color"][:, 1], images["Height"][:, 0])[0, 1] > 0.9
