import numpy as np
import pytest
from addon_support import rendered, top_view
from dynatile.addon.painting import follow_maps
from dynatile.core.kinds.store import load_texture
from dynatile.shaders.materials.canvas import canvas_node
from dynatile.shaders.materials.material import group_node
from dynatile.shaders.materials.mixed_look import PART
from dynatile.shaders.upkeep.record import facts, texture_folder
from known_footage import ripples
from textures import tiled, write_states


def stored(bpy):
    return load_texture(texture_folder(group_node(bpy.context.object.active_material).node_tree))


def test_a_painted_map_shows_at_once_and_survives_without_the_add_on(addon, tmp_path):
    for name, colour in (("red", (200, 40, 40)), ("blue", (40, 40, 200))):
        tiled(ripples(12, 32, 40, colour), folder=tmp_path / name)
    assert addon.ops.dynatile.mix(first=str(tmp_path / "red"), second=str(tmp_path / "blue")) == {"FINISHED"}
    top_view(addon)

    def blue():
        picture = rendered(addon, tmp_path)
        return picture[..., 2] > picture[..., 0]

    before = blue()
    assert addon.ops.dynatile.paint_map() == {"FINISHED"}
    assert (blue() == before).mean() > 0.9
    image = canvas_node(addon.context.object.active_material).image
    pixels = np.ones((*image.size, 4), np.float32)
    pixels[: len(pixels) // 2, :, :3] = 0
    image.pixels.foreach_set(pixels.ravel())
    image.update()
    follow_maps()
    assert blue()[:18].all() and not blue()[30:].any()
    addon.ops.wm.save_as_mainfile(filepath=str(tmp_path / "painted.blend"))
    addon.ops.wm.open_mainfile(filepath=str(tmp_path / "painted.blend"))
    assert blue()[:18].all() and not blue()[30:].any()
    assert canvas_node(addon.context.object.active_material).image.pixels[0] == 0


def test_a_mix_of_the_selection_keeps_each_preset_and_its_paint_does_not_wrap(addon, tmp_path):
    for name, colour, preset in (("blue", (40, 40, 200), "WATER"), ("red", (200, 40, 40), "FOLIAGE")):
        addon.ops.mesh.primitive_plane_add(location=(9 * (name == "blue"), 0, 0.01))
        tiled(ripples(12, 32, 40, colour), folder=tmp_path / name)
        addon.ops.dynatile.load(filepath=str(tmp_path / name), preset=preset)
    addon.data.objects["Plane.001"].select_set(True)
    addon.ops.dynatile.mix()
    material = addon.context.object.active_material
    assert facts(group_node(material).node_tree)["parts"] == ["red", "blue"]
    assert [node[PART] for node in material.node_tree.nodes if node.label == "Foliage"] == ["red"]
    pixels = np.ones((256, 256, 4), np.float32)
    pixels[:, 80:-2, :3] = 0  # A stroke over the left edge bleeds on to the right one.
    addon.data.images.new("map", 256, 256).pixels.foreach_set(pixels.ravel())
    addon.ops.dynatile.paint_map(image="map")
    top_view(addon)
    picture = rendered(addon, tmp_path)
    blue = picture[..., 2] > picture[..., 0]
    assert blue[:, :8].all() and not blue[:, 24:].any()


def test_the_cell_under_the_cursor_is_pinned_and_banned(addon, tmp_path):
    texture = tiled(ripples(30, 40, 40), folder=tmp_path / "water", patches=6)
    addon.ops.dynatile.load(filepath=str(texture.folder))
    width, height = texture.tiling.lattice.cell
    addon.context.scene.cursor.location = -1 + 1.5 * width / 20, 1 - 0.5 * height / 20, 0.3
    shown = int(texture.tiling.arrangement[0, 1]) % 6
    assert addon.ops.dynatile.edit(at_cursor="BAN") == {"FINISHED"}
    assert stored(addon).tiling.banned == (shown,)
    assert addon.ops.dynatile.edit(at_cursor="PIN") == {"FINISHED"}
    assert stored(addon).tiling.pins[0][:2] == (1, 0)
    assert addon.ops.dynatile.edit(jumps=2) == {"FINISHED"}
    assert stored(addon).kind == "jumps" and stored(addon).tilings[0].banned == (shown,)
    with pytest.raises(RuntimeError, match="not a mix"):
        addon.ops.dynatile.paint_map()


def test_a_keyframed_state_renders(addon, tmp_path):
    assert addon.ops.dynatile.states(filepath=str(write_states(tmp_path)), axes="xyt", patches=3) == {
        "FINISHED"
    }
    top_view(addon)
    state = group_node(addon.context.object.active_material).inputs["State"]
    for frame, value in ((1, 0), (21, 2)):
        state.default_value = value
        state.keyframe_insert("default_value", frame=frame)
    storm, calm, rising = (rendered(addon, tmp_path, frame)[..., :3].mean() for frame in (30, 1, 11))
    assert calm + 25 < rising < storm - 25
