"""The panels, menus and tools of each editor, and the preferences."""

import bpy

from .eyes import click, menu, open_editor, open_tab, see
from .hands import (
    MODULE,
    Steps,
    area,
    confirm,
    editor,
    home,
    idle,
    in_editor,
    invoke,
    move,
    ours,
    press,
    region,
    until,
)
from .scene import FOLDER, add_plane, facts, material, select, small, stored

# For an object of the session, words that each of these panels shows, with or without `sidebar_`.
_PANELS = {
    "Pond": {
        "material": "Wave Height",
        "texture": "Variation",
        "preset": "Clarity",
        "mapping": "Offset",
        "colour": "Saturation",
        "bake": "Bake Frame",
        "edit": "Ban",
        "library": "Smoke",
        "dbtf": "Import Set…",
        "combine": "Mix and Paint",
        "inpaint": "Clean a Clip…",
        "models": "MARMA",
        "still_hint": "Open a painting",
        "notes": "Kept",
    },
    "Field": {"paint": "small_water"},
    "Weather": {"state": "0 is wet"},
}


def panels() -> Steps:
    for item, wanted in _PANELS.items():
        select(item)
        for name, words in wanted.items():
            for panel in (f"DYNATILE_PT_{name}", f"DYNATILE_PT_sidebar_{name}"):
                if hasattr(bpy.types, panel):
                    yield from see(panel, words)
    select("Pond")
    yield from menu("DYNATILE_MT_sources", "Texture Folder…", "Fire Sample")
    yield from menu("TOPBAR_MT_file_import", "Dynatile Material")
    yield from menu("TOPBAR_MT_file_export", "Dynatile Tile")
    yield from invoke("reuse", folder=facts()["folder"], preset="CLOUDS")
    area("PROPERTIES").spaces.active.context = "WORLD"
    yield from see("DYNATILE_PT_world", "Clouds from Clip…", "Haze", "Rotation", "Hue")
    print("ok: the panels of the Material tab, the World tab and the sidebar")


def shader_editor() -> Steps:
    yield from open_editor("ShaderNodeTree")
    yield from menu("NODE_MT_add", "Dynatile")
    yield from menu("DYNATILE_MT_add_node", "From Clip…", "small_grass")
    nodes = material().node_tree.nodes
    before = len(nodes)
    yield from invoke("add_node", group="small_grass")
    start = nodes.active.location.copy()
    yield from move((home()[0] + 100, home()[1]))
    yield from press("LEFTMOUSE", (home()[0] + 100, home()[1]))
    yield from idle()
    assert len(nodes) == before + 1 and nodes.active.location.x > start.x + 20
    nodes.remove(nodes.active)
    print("ok: a node is added, and follows the mouse")


def clip_editor() -> Steps:
    yield from open_editor("CLIP_EDITOR")
    editor().spaces.active.clip = bpy.data.movieclips.load(small("water"))
    yield from open_tab()
    yield from see("DYNATILE_PT_inpaint_clip", "Clean This Clip…")
    yield from menu("CLIP_MT_clip", "Make Dynatile Material")
    print("ok: the Movie Clip Editor")


def image_editor() -> Steps:
    panel, picture = "DYNATILE_PT_still", bpy.data.images.load(str(ours("assets").thumbnail_path("grass")))
    add_plane("Picture", x=50)
    yield from open_editor("IMAGE_EDITOR")
    editor().spaces.active.image = picture
    yield from open_tab()
    yield from menu("IMAGE_MT_image", "Make Dynatile Material")
    yield from invoke("add_layer", motion="sway")
    layer, (width, height) = picture.dynatile_still.layers[0], picture.size
    assert editor().spaces.active.image == layer.mask
    layer.mask.pixels = [float(n // 4 % width < width / 2 or n % 4 == 3) for n in range(4 * width * height)]
    yield from see(panel, "Sway")
    yield from click(panel, "Done Painting")
    yield from see("DYNATILE_PT_still_more", "Damping")
    yield from click(panel, "Tip")
    yield from press("ESC")
    yield from click(panel, "Root")
    view = region(editor())
    x, y = view.view2d.view_to_region(0.25, 0.25)
    yield from press("LEFTMOUSE", (view.x + x, view.y + y))
    yield from idle()
    assert layer.use_root and not layer.use_tip
    assert abs(layer.root[0] - width / 4) < 3 and abs(layer.root[1] - 3 * height / 4) < 3, layer.root[:]
    picture.dynatile_still.frames = 8
    yield from click(panel, "Animate")
    yield from idle()
    assert picture.dynatile_still.material == material()
    yield from see(panel, "Update")
    print("ok: a picture's layer is added, placed by a click, and animated")


def preferences() -> Steps:
    panel, shelf = "DynatilePreferences", ours("operators.base.library.shelf")
    shown = ours("addon.panels.library").SHOWN = 3  # The session makes too few to fill the grid.
    yield from menu("DYNATILE_MT_library", shelf.own_textures()[shown].folder.name)
    yield from open_editor("PREFERENCES")
    bpy.context.preferences.active_section = "ADDONS"
    bpy.context.window_manager.addon_search = "Dynatile"
    with in_editor():
        bpy.ops.preferences.addon_expand(module=MODULE)
    before = stored()
    yield from see(panel, "Beside this file", "small_water")
    yield from click(panel, "Pick All")
    yield from click(panel, "Delete…")
    yield 0.5
    yield from press("ESC")
    assert stored() == before
    yield from click(panel, "Move to Trash…")
    yield 0.5
    yield from confirm()
    yield from until(lambda: stored() != before, "the textures to go")
    assert set(before) - set(stored()) <= {path.name for path in (FOLDER / "Trash" / "files").iterdir()}
    record = ours("shaders.upkeep.record")
    assert all(map(record.texture_folder, record.texture_groups())), "a texture in use was removed"
    yield from open_editor("VIEW_3D")
    print("ok: the preferences ask, and remove only what this file does not use")
