"""What production files do to a material: packing, moving, modifiers, limits, copies and other colour."""

import os
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import dynatile
import numpy as np
import pytest
from addon_support import rendered, top_view
from dynatile.addon.upkeep import troubles
from dynatile.core.files.output import check_output
from dynatile.core.kinds.store import load_texture
from dynatile.shaders.backends.images import file_of, images_in, trees_in
from dynatile.shaders.materials.material import MAPPING, flat_material, group_node
from dynatile.shaders.upkeep.lamp import lamp_of
from known_sets import RINGS, code, pairs, vector, write_set

RELEASED = Path(__file__).parents[1] / "fixtures" / "format-1"


def released(name, folder):
    return shutil.copytree(RELEASED / name, folder)


def atlas_of(material):
    return next(image for image in images_in(material.node_tree) if "atlas" in image.name)


def reopen(bpy, path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.open_mainfile(filepath=str(path))


@pytest.fixture
def two(addon, tmp_path):
    """A saved file with two materials whose folders have one name, as do their atlases; and those files."""
    addon.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    for name in ("toroid", "travelling"):
        addon.ops.dynatile.load(filepath=str(released(name, tmp_path / "old" / name / "pond")))
        addon.context.object.active_material.use_fake_user = True
    return [file_of(atlas_of(material)).read_bytes() for material in addon.data.materials]


def test_the_tiler_s_numbers_are_compiled_in_but_the_controls_stay_editable(addon, two, tmp_path):
    reopen(addon, tmp_path / "a.blend")
    node = group_node(addon.data.materials[0])
    sums = [inner for tree in trees_in(node.node_tree)[1:] for inner in tree.nodes if inner.type == "MATH"]
    hidden = [socket.hide_value for inner in sums for socket in inner.inputs if not socket.is_linked]
    assert sum(hidden) > 0.9 * len(hidden) > 100
    assert not node.inputs["Speed"].hide_value


@pytest.mark.parametrize("elsewhere", [True, False])
def test_pack_and_unpack_keep_each_material_on_its_own_footage(addon, two, tmp_path, elsewhere):
    addon.ops.file.pack_all()
    if elsewhere:
        reopen(addon, tmp_path / "a.blend")
        shutil.rmtree(tmp_path / "old")
    addon.ops.file.unpack_all(method="USE_LOCAL")
    reopen(addon, tmp_path / "a.blend")
    assert [file_of(atlas_of(material)).read_bytes() for material in addon.data.materials] == two


def test_find_missing_files_keeps_each_material_on_its_own_footage(addon, two, tmp_path):
    (tmp_path / "old").rename(tmp_path / "new")
    reopen(addon, tmp_path / "a.blend")
    addon.ops.file.find_missing_files(directory=str(tmp_path / "new"))
    addon.context.view_layer.update()
    assert [file_of(atlas_of(material)).read_bytes() for material in addon.data.materials] == two


def test_the_panel_says_when_the_right_folder_is_gone(addon, two, tmp_path):
    shutil.rmtree(tmp_path / "old" / "travelling")
    addon.ops.file.find_missing_files(directory=str(tmp_path / "old"))
    addon.context.view_layer.update()
    said = [troubles(addon.context, group_node(material).node_tree) for material in addon.data.materials]
    assert not said[0] and "another texture's footage" in said[1][0]


def detail(bpy, folder):
    """How much the middle of the picture varies, and how much bluer it is than red."""
    middle = rendered(bpy, folder)[6:-6, 6:-6]
    return middle[..., 1].std(), (middle[..., 2] - middle[..., 0]).mean()


def generate(bpy, item, instanced):
    """Replace an object's mesh by a grid from Geometry Nodes."""
    tree = item.modifiers.new("Nodes", "NODES").node_group = bpy.data.node_groups.new("G", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    kinds = ["GeometryNodeMeshGrid", *["GeometryNodeGeometryToInstance"] * instanced, "NodeGroupOutput"]
    nodes = [tree.nodes.new(kind) for kind in kinds]
    nodes[0].inputs[0].default_value = nodes[0].inputs[1].default_value = 2
    for first, second in pairwise(nodes):
        tree.links.new(first.outputs[0], second.inputs[0])


@pytest.mark.parametrize("made_by", ["remesh", "nodes", "instances"])
@pytest.mark.parametrize("existing", [False, True])
def test_a_mesh_that_modifiers_make_is_textured(addon, small_texture, tmp_path, made_by, existing):
    top_view(addon, 24)
    item = addon.context.object
    if existing:
        addon.ops.dynatile.load(filepath=str(small_texture))
        first, item.active_material = item.active_material, None
    if made_by == "remesh":
        item.modifiers.new("Solid", "SOLIDIFY").thickness = 0.5
        item.modifiers.new("Remesh", "REMESH").mode = "SHARP"
    else:
        generate(addon, item, made_by == "instances")
    for _ in range(2):
        if existing:
            addon.ops.dynatile.apply(material=first.name)
        else:
            addon.ops.dynatile.load(filepath=str(small_texture))
    variation, blueness = detail(addon, tmp_path)
    assert variation > 4 and blueness > 20 and item.active_material[MAPPING] == "BOX"
    assert len(item.modifiers) == 2 and (not existing or first[MAPPING] == "UV")


def test_undo_removes_the_modifier_and_nodes_that_keep_the_mesh_get_none(addon, small_texture):
    generate(addon, addon.context.object, False)
    addon.ops.ed.undo_push()
    addon.ops.dynatile.load(filepath=str(small_texture))
    addon.ops.ed.undo_push()
    assert len(addon.context.object.modifiers) == 2
    addon.ops.ed.undo()
    (modifier,) = addon.data.objects["Plane"].modifiers
    tree = modifier.node_group
    tree.interface.new_socket("Geometry", in_out="INPUT", socket_type="NodeSocketGeometry")
    tree.links.new(tree.nodes.new("NodeGroupInput").outputs[0], tree.nodes["Group Output"].inputs[0])
    addon.ops.dynatile.load(filepath=str(small_texture))
    item = addon.data.objects["Plane"]
    assert len(item.modifiers) == 1 and item.active_material[MAPPING] == "UV"


# Each limit is the smallest that leaves the atlas as it is.
@pytest.mark.parametrize(("name", "limit"), [("lds", "128"), ("travelling", "128"), ("mix", "256")])
def test_tables_are_whole_under_a_texture_limit(addon, tmp_path, name, limit):
    scene = top_view(addon, 24)
    material = flat_material(load_texture(released(name, tmp_path / name)))
    addon.context.object.active_material = material
    if name == "lds":  # which needs no add-on
        dynatile.unregister()
    wanted, images = rendered(addon, tmp_path, 150), len(addon.data.images)
    scene.render.use_simplify, scene.cycles.texture_limit_render = True, limit
    assert np.abs(rendered(addon, tmp_path, 150) - wanted).mean() < 0.1
    scene.render.use_simplify = False
    assert np.array_equal(rendered(addon, tmp_path, 150), wanted) and len(addon.data.images) == images


def test_the_panel_warns_of_a_limit_that_blurs(addon, small_texture):
    addon.ops.dynatile.load(filepath=str(small_texture))
    scene, tree = top_view(addon), group_node(addon.context.object.active_material).node_tree
    for limit, blurs in ("128", True), ("4096", False):
        scene.render.use_simplify, scene.cycles.texture_limit = True, limit
        addon.context.view_layer.update()
        assert any("blurs" in text for text in troubles(addon.context, tree)) == blurs


def test_the_texture_cache_changes_neither_the_picture_nor_whose_the_folder_is(
    addon, small_texture, tmp_path
):
    scene = top_view(addon, 24)
    if not hasattr(scene.render, "use_auto_generate_texture_cache"):
        pytest.skip("Cycles has a texture cache from Blender 5.2")
    folder = shutil.copytree(small_texture, tmp_path / "pond")
    addon.context.object.active_material = flat_material(load_texture(folder))
    wanted = rendered(addon, tmp_path)
    scene.render.use_texture_cache = scene.render.use_auto_generate_texture_cache = True
    assert np.abs(rendered(addon, tmp_path) - wanted).max() <= 2 and (folder / "blender_tx").is_dir()
    check_output(folder)


def test_a_copied_scene_and_an_appended_material_follow_their_own_lamp(addon, tmp_path):
    bpy, up = addon, vector(0, 0)
    source = write_set(
        tmp_path / "cloth", pairs(RINGS), lambda a, _: np.tile(code(vector(*a), up), (8, 8, 1))
    )

    def lit_from(tilt):
        scene = bpy.context.scene
        sun = lamp_of(bpy.data.materials["cloth"].node_tree, scene)
        sun.data.energy, sun.rotation_euler.x = np.pi, tilt
        seen = rendered(bpy, tmp_path)[4, 4, :3] / 255
        return seen == pytest.approx(code(vector(np.degrees(tilt), -90), up), abs=0.03)

    first = top_view(bpy, 8)
    bpy.ops.dynatile.dbtf(filepath=str(source), axes="t")
    bpy.ops.scene.new(type="FULL_COPY")
    assert bpy.context.scene != first and lit_from(-0.7)
    assert first.objects["Sun"].rotation_euler.x == pytest.approx(0.8)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    top_view(bpy, 8)
    bpy.ops.wm.append(directory=str(tmp_path / "a.blend" / "Material"), filename="cloth")
    bpy.ops.mesh.primitive_plane_add()
    bpy.context.object.active_material = bpy.data.materials["cloth"]
    assert len(bpy.data.lights) == 1 and lit_from(0.4)


def test_a_library_override_is_refused_with_the_reason(addon, small_texture, tmp_path):
    addon.ops.dynatile.load(filepath=str(small_texture))
    addon.data.libraries.write(str(tmp_path / "library.blend"), {addon.context.object.active_material})
    with addon.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (there, here):
        here.materials = there.materials
    addon.context.object.active_material = here.materials[0]
    addon.context.object.active_material = here.materials[0].override_create()
    ops = addon.ops.dynatile
    for change in (
        ops.shuffle,
        lambda: ops.restyle(preset="FIRE"),
        lambda: ops.load(filepath=str(small_texture), replace=True),
    ):
        with pytest.raises(RuntimeError, match="library override"):
            change()


UNDER_ACES = """
import sys, bpy, dynatile, numpy as np
from dynatile.shaders.backends.images import images_in
from mathutils import Color
dynatile.register()
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
for material in bpy.data.materials[0], None:
    if material is None:
        from dynatile.core.kinds.store import load_texture
        from dynatile.shaders.materials.material import flat_material
        material = bpy.data.objects["Plane"].active_material = flat_material(load_texture(sys.argv[2]))
    assert all(image.colorspace_settings.is_data for image in images_in(material.node_tree))
    bpy.ops.render.render(write_still=True)
    seen = bpy.data.images.load(bpy.context.scene.render.filepath)
    seen.colorspace_settings.is_data = True
    mean = Color(np.reshape(seen.pixels, (-1, 4))[:, :3].mean(0))
    # From Blender 5.0 the file keeps its own working space.
    print("seen", *(mean.from_scene_linear_to_acescg() if bpy.app.version >= (5, 0) else mean))
"""


def test_colour_is_right_under_aces_in_a_file_made_without_it_and_in_a_new_material(addon, tmp_path):
    from dynatile.shaders.compat import set_image_format
    from textures import tiled

    texture = tiled(np.full((1, 16, 16, 3), (60, 170, 40), np.uint8), "t", folder=tmp_path / "green")
    scene = top_view(addon, 4, width=1)
    set_image_format(scene, "OPEN_EXR")
    scene.render.filepath = str(tmp_path / "seen.exr")
    addon.context.object.active_material = flat_material(texture)
    addon.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    said = subprocess.run(
        [sys.executable, "-c", UNDER_ACES, tmp_path / "a.blend", texture.folder],
        env=os.environ | {"OCIO": "ocio://cg-config-v2.1.0_aces-v1.3_ocio-v2.3"},
        capture_output=True,
        text=True,
    )
    seen = [line.split()[1:] for line in said.stdout.splitlines() if line.startswith("seen")]
    assert np.array(seen, float) == pytest.approx(np.tile([0.165, 0.372, 0.063], (2, 1)), abs=0.003), (
        said.stderr
    )
