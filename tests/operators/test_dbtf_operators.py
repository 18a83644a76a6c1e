import numpy as np
import pytest
from addon_support import rendered, top_view
from dynatile.core.image.colour import to_linear
from dynatile.core.jobs.dbtf import import_set
from dynatile.core.kinds.dbtf.settings import DbtfSettings
from dynatile.scenes import stage
from dynatile.shaders.backends.nodes import Nodes
from dynatile.shaders.materials.material import surface_material
from dynatile.shaders.upkeep.lamp import lamp_of, lamps_of
from known_sets import RINGS, code, pairs, ripples, shaded, vector, write_set


def test_import_choose_a_lamp_delete_it_and_show_the_cylinder(addon, tmp_path):
    bpy, up = addon, vector(0, 0)
    source = write_set(
        tmp_path / "cloth", pairs(RINGS), lambda a, _: np.tile(code(vector(*a), up), (8, 8, 1))
    )
    scene, plane = top_view(bpy, 8), bpy.context.object
    sun = scene.objects["Sun"]
    sun.data.energy = np.pi
    assert bpy.ops.dynatile.dbtf(filepath=str(source / "samples.csv"), axes="t") == {"FINISHED"}
    tree = plane.active_material.node_tree
    assert (plane.active_material.name, lamp_of(tree, scene)) == ("cloth", sun)
    assert rendered(bpy, tmp_path)[4, 4, :3] / 255 == pytest.approx(code(vector(45.8, -90), up), abs=0.02)

    other = bpy.data.objects.new('a "quoted" lamp', bpy.data.lights.new("Spot", "SPOT"))
    scene.collection.objects.link(other)
    bpy.ops.dynatile.follow_lamp(lamp=other.name)
    assert lamp_of(tree, scene) == other
    with pytest.raises(RuntimeError, match="no such lamp"):
        bpy.ops.dynatile.follow_lamp(lamp="Camera")
    with bpy.context.temp_override(selected_objects=[other]):
        bpy.ops.object.delete()
    assert lamp_of(tree, scene) is None
    assert rendered(bpy, tmp_path)[4, 4, :3].min() > 40

    assert bpy.ops.dynatile.cylinder() == {"FINISHED"}
    shown = bpy.data.scenes["cloth cylinder"]
    lamp = lamp_of(shown.objects["Cylinder"].active_material.node_tree, shown)
    assert lamp.animation_data.action and lamp_of(tree, scene) is None


def test_new_lamps_join_by_themselves_and_a_duplicate_follows_its_own(addon, tmp_path):
    bpy, up = addon, vector(0, 0)
    source = write_set(tmp_path / "set", pairs(RINGS), lambda a, _: np.tile(code(vector(*a), up), (8, 8, 1)))
    scene, plane = top_view(bpy, 8), bpy.context.object
    plane.active_material = first = surface_material(import_set(source, tmp_path / "cloth"))
    lamps = [
        scene.objects["Sun"],
        *(stage.add_sun(scene, stage.direction(50, 0), n) for n in (0.3, 0.2, 0.1)),
    ]
    bpy.context.view_layer.update()
    assert lamps_of(first.node_tree, scene) == lamps[:3]
    with pytest.raises(RuntimeError, match="3 at most"):
        bpy.ops.dynatile.follow_lamp(lamp=lamps[3].name, action="ADD")
    with pytest.raises(RuntimeError, match="no sun"):
        bpy.ops.dynatile.follow_lamp(world=True)
    before = rendered(bpy, tmp_path)
    plane.active_material = second = first.copy()
    bpy.ops.dynatile.follow_lamp(lamp=lamps[0].name, action="REMOVE")
    assert (lamps_of(first.node_tree, scene), lamps_of(second.node_tree, scene)) == (lamps[:3], lamps[1:3])
    red, green = rendered(bpy, tmp_path).mean((0, 1))[:2]
    assert red / green == pytest.approx(0.845 / 0.5, abs=0.1)
    plane.active_material = first
    assert np.array_equal(rendered(bpy, tmp_path), before)


def test_mix_edit_and_displace_keep_following_the_lamp(addon, tmp_path):
    bpy, height = addon, ripples(0, 1)[0]
    source = write_set(tmp_path / "set", pairs(RINGS), lambda light, _: shaded(height, light))
    folder = str(import_set(source, tmp_path / "cloth", DbtfSettings(patches=3)).folder)
    scene, plane = top_view(bpy, 24), bpy.context.object
    bpy.ops.dynatile.mix(first=folder, second=folder)
    bpy.ops.dynatile.edit(at_cursor="BAN")
    material = plane.active_material
    assert lamps_of(material.node_tree, scene) == [scene.objects["Sun"]]
    before = rendered(bpy, tmp_path)[..., 0].ravel()
    scene.objects["Sun"].rotation_euler.x *= -1
    assert np.corrcoef(before, rendered(bpy, tmp_path)[..., 0].ravel())[0, 1] < 0

    assert bpy.ops.dynatile.displace() == {"FINISHED"}
    divide = plane.modifiers.new("Divide", "SUBSURF")
    divide.subdivision_type, divide.render_levels = "SIMPLE", 6
    graph = Nodes(material.node_tree)
    level = graph.node("ShaderNodeNewGeometry")["Position"][2].mad(2, 0.5)
    graph.feed(
        graph.tree.get_output_node("ALL").inputs["Surface"], graph.one("ShaderNodeEmission", {0: level})
    )

    def spread():
        return to_linear(rendered(bpy, tmp_path)[2:-2, 2:-2, 0] / 255).std() / 2

    # The relief has a spread of one pixel, and 48 of them cover two metres. Seams and mesh smooth it.
    assert 0.4 < spread() / (2 / 48) < 1.1
    bpy.ops.dynatile.displace()
    assert spread() < 1e-3


def test_a_fault_in_the_set_is_reported_by_row(addon, tmp_path):
    (tmp_path / "samples.csv").write_text("file,light_theta,light_phi\ngone.png,30,0\n")
    with pytest.raises(RuntimeError, match=r"line 2: gone\.png"):
        addon.ops.dynatile.dbtf(filepath=str(tmp_path))
    assert not addon.data.materials


def test_a_collection_is_captured_for_the_selected_object_and_keeps_its_own_look(addon, tmp_path):
    bpy = addon
    scene, plane, bed = top_view(bpy, 8), bpy.context.object, bpy.data.collections.new("Bed")
    bpy.ops.mesh.primitive_grid_add(size=1, location=(9, 0, 0))
    grid = bpy.context.object
    scene.collection.children.link(bed)
    bed.objects.link(grid)
    plane.select_set(True)
    before = {*scene.objects}, scene.render.resolution_x, scene.camera, len(bpy.data.lights)
    with pytest.raises(RuntimeError, match="No collection is chosen"):
        bpy.ops.dynatile.capture()
    assert bpy.ops.dynatile.capture(collection="Bed", size=(16, 16), quality="draft", axes="t") == {
        "FINISHED"
    }
    assert ({*scene.objects}, scene.render.resolution_x, scene.camera, len(bpy.data.lights)) == before
    assert (plane.active_material.name, grid.active_material) == ("Bed", None)
    assert lamp_of(plane.active_material.node_tree, scene) == scene.objects["Sun"]
    bpy.ops.dynatile.capture(collection="Bed", farm=str(tmp_path / "farm.blend"))
    bpy.ops.dynatile.target(filepath=str(tmp_path / "target.png"))
    assert (tmp_path / "target.png").exists()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "farm.blend"))
    assert len(bpy.context.view_layer.lightgroups) == 32 and "Plane" not in bpy.context.scene.objects
