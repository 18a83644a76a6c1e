"""Materials on objects that are not plain meshes, and edits that a preview interrupts."""

import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from addon_support import rendered, top_view
from dynatile.core.media import read_raw, write_raw
from dynatile.shaders.materials.adjustments import COLOUR, adjustment
from dynatile.shaders.materials.material import MAPPING, PRESET, group_node
from dynatile.shaders.materials.roles import with_role

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format-3"
TILED = str(FIXTURES / "tiled")


def circle(bpy, **data):
    bpy.ops.curve.primitive_bezier_circle_add()
    for name, value in data.items():
        setattr(bpy.context.object.data, name, value)


@pytest.mark.parametrize(
    ("add", "mapping"),
    [
        (lambda bpy: bpy.ops.object.text_add(), "BOX"),
        (lambda bpy: bpy.ops.object.metaball_add(), "BOX"),
        (lambda bpy: circle(bpy, dimensions="2D", fill_mode="BOTH"), "BOX"),
        (lambda bpy: circle(bpy, bevel_depth=0.2), "UV"),
        (lambda bpy: bpy.ops.surface.primitive_nurbs_surface_sphere_add(), "UV"),
    ],
)
def test_auto_takes_box_where_blenders_own_uvs_have_no_area(addon, add, mapping):
    add(addon)
    addon.ops.dynatile.load(filepath=TILED)
    assert addon.context.object.active_material[MAPPING] == mapping


def test_hair_wears_it(addon, tmp_path):
    addon.data.objects.remove(addon.context.object)
    hair = addon.data.objects.new("Hair", addon.data.hair_curves.new("Hair"))
    hair.data.add_curves([2])
    hair.data.points.foreach_set("position", [-1, 0, 0, 1, 0, 0])
    hair.data.attributes.new("radius", "FLOAT", "POINT").data.foreach_set("value", [0.5, 0.5])
    top_view(addon, 16).collection.objects.link(hair)
    hair.select_set(True)
    addon.ops.dynatile.load(filepath=TILED, preset="SURFACE")
    red, _, blue = rendered(addon, tmp_path)[7:9, 4:12, :3].mean((0, 1))
    assert blue > red + 20
    with pytest.raises(RuntimeError, match="Hair: hair and points have no faces"):
        addon.ops.dynatile.bake()


def test_a_collection_instance_gets_a_reason(addon, small_clip, capfd):
    addon.ops.object.empty_add()
    instance = addon.context.object
    instance.instance_type, instance.instance_collection = "COLLECTION", addon.data.collections.new("Rocks")
    addon.data.objects["Plane"].select_set(True)
    for put_on in (
        lambda: addon.ops.dynatile.load(filepath=TILED),
        addon.ops.dynatile.apply,
        lambda: addon.ops.dynatile.analyze(filepath=str(small_clip), axes="t"),
    ):
        put_on()
        assert "Empty got no material. A collection instance" in capfd.readouterr().out


def test_arrangements_that_would_need_a_vast_table_are_refused(addon, tmp_path):
    folder = shutil.copytree(FIXTURES / "mix", tmp_path / "mix")
    write_raw(folder / "arrangement_1.png", read_raw(folder / "arrangement_1.png")[:7, :7].copy())
    with pytest.raises(RuntimeError, match="arrangements have a side of 7 and 120 cells"):
        addon.ops.dynatile.load(filepath=str(folder))
    assert not (addon.data.materials or addon.data.node_groups or addon.data.images)


@contextmanager
def preview_starting(addon, nodes_made):
    """Refuse one write, when this many nodes have been asked for, as Blender 4.3 does if a preview starts.

    In 4.5 no other thread can make Python read-only. So the refusal is taken from a poll, which always is.
    """
    refusals, calls = [], []

    class TEST_OT_write(addon.types.Operator):
        bl_idname, bl_label = "test.write", "Write"

        @classmethod
        def poll(cls, context):
            try:
                context.object.name = "Renamed"
            except AttributeError as error:
                refusals.append(error)
            return True

    def interrupt(frame, event, _):
        if event == "call" and frame.f_code.co_qualname == "Nodes.add":
            calls.append(1)
            if len(calls) == nodes_made:
                raise refusals.pop()

    addon.utils.register_class(TEST_OT_write)
    addon.ops.test.write.poll()
    addon.utils.unregister_class(TEST_OT_write)
    sys.setprofile(interrupt)
    try:
        yield
    finally:
        sys.setprofile(None)
    assert len(calls) >= nodes_made


@pytest.mark.parametrize("nodes_made", [1, 20])
def test_restyle_outlasts_a_preview_that_starts_half_way(addon, nodes_made):
    addon.ops.dynatile.load(filepath=TILED, preset="SURFACE")
    tree = addon.context.object.active_material.node_tree
    own, output = tree.nodes.new("ShaderNodeAddShader"), tree.get_output_node("ALL")
    tree.links.new(output.inputs["Surface"].links[0].from_socket, own.inputs[0])
    tree.links.new(own.outputs[0], output.inputs["Surface"])
    with preview_starting(addon, nodes_made):
        addon.ops.dynatile.restyle(preset="WATER", mapping="BOX")
    (material,) = addon.data.materials
    assert material == addon.context.object.active_material and material.name == "tiled"
    assert (material[PRESET], material[MAPPING]) == ("WATER", "BOX")
    source = material.node_tree.nodes["Add Shader"].inputs[0].links[0].from_node
    assert source in with_role(material.node_tree, "preset")
    assert all(group.users for group in addon.data.node_groups)


def test_adding_controls_outlasts_a_preview(addon):
    addon.ops.dynatile.load(filepath=TILED, preset="SURFACE")
    worn = addon.context.object.active_material
    count = len(worn.node_tree.nodes)
    worn.node_tree.nodes.remove(adjustment(group_node(worn), COLOUR))
    with preview_starting(addon, 1):
        addon.ops.dynatile.add_controls()
    (material,) = addon.data.materials
    assert material.name == "tiled" and len(material.node_tree.nodes) == count


def test_the_size_in_metres_follows_the_object_and_sets_the_scale(addon, small_texture):
    addon.ops.dynatile.load(filepath=str(small_texture), preset="SURFACE", mapping="UV")
    plane = addon.context.object
    scale = group_node(plane.active_material).inputs["Scale"]
    plane.dynatile_size = 0.5
    assert scale.default_value == pytest.approx(4)
    plane.scale = 3, 3, 3
    addon.context.view_layer.update()
    assert plane.dynatile_size == pytest.approx(1.5)
