"""Mix the textures of several materials into a new one, and start painting where each goes."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy

from ..core.base.errors import DynatileError
from ..core.base.kinds import TILED
from ..core.kinds.edits.settings import MixSettings
from ..shaders.materials.canvas import add_canvas, blank_map
from ..shaders.materials.material import MAPPING, group_node
from ..shaders.materials.mixed_look import keep_layout, keep_looks
from ..shaders.upkeep.record import facts, texture_folder, update_facts
from .base import TextureOperator, active_owner, draw_settings, properties, read_settings, settings_properties
from .base.scene.places import absolute
from .base.scene.targets import by_uid, selected_objects
from .base.scene.wearing import breadth
from .paint_map import can_be_painted, start_painting

if TYPE_CHECKING:
    from ..core.texture.texture import Texture

PLACES = ("first", "second", "third", "fourth")


def _tiling(material: bpy.types.Material | None) -> str | None:
    """The directions in which a material's texture tiles, if it is of a kind that can be mixed."""
    node = material and group_node(material)
    known = facts(node.node_tree) if node else {}
    return known.get("axes") if known.get("kind") in (TILED, "dbtf") else None


def selected_materials(context: bpy.types.Context) -> list[bpy.types.Material]:
    """The selected objects' materials that can be mixed. The active one is first."""
    worn = (slot.material for item in selected_objects(context) for slot in item.material_slots)
    return [material for material in dict.fromkeys([active_owner(context), *worn]) if _tiling(material)]


def _offered(chosen: Any, place: str) -> list[str]:
    """The materials that could take a place, beside those in the other places."""
    others = [getattr(chosen, other) for other in PLACES if other != place]
    first = _tiling(bpy.data.materials.get(chosen.first)) if place != "first" else None
    return [
        material.name
        for material in bpy.data.materials
        if material.name not in others and (axes := _tiling(material)) and first in (None, axes)
    ]


def _place(place: str) -> Any:
    return bpy.props.StringProperty(
        name=place.title(),
        description="A Dynatile material, or a texture folder",
        options={"SKIP_SAVE"},
        search=lambda chosen, context, text: _offered(chosen, place),
    )


@properties(**{place: _place(place) for place in PLACES}, **settings_properties(MixSettings))
class DYNATILE_OT_mix(TextureOperator):
    """Mix the selected objects' materials into one on the active object, and paint where each goes"""

    bl_idname = "dynatile.mix"
    bl_label = "Mix Textures"
    first: str
    second: str

    @classmethod
    def description(cls, context: bpy.types.Context, given: Any) -> str:
        choose = "Choose two to four materials to mix, and how they meet"
        return choose if given.is_property_set("first") else cls.__doc__ or ""

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        asks = self.properties.is_property_set("first")
        self._take_selected(context)
        if not asks and 2 <= len(selected_materials(context)) <= len(PLACES):
            return self.execute(context)
        for place in PLACES[:2]:
            setattr(self, place, getattr(self, place) or next(iter(_offered(self, place)), ""))
        if not self.second:
            text = "A mix needs two Dynatile materials that tile in the same directions. Make another first."
            self.report({"ERROR"}, text)
            return {"CANCELLED"}
        return context.window_manager.invoke_props_dialog(self, width=340, confirm_text="Mix and Paint")

    def _take_selected(self, context: bpy.types.Context) -> None:
        if not self._names():
            for place, material in zip(PLACES, selected_materials(context), strict=False):
                setattr(self, place, material.name)

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        last = max((number for number, place in enumerate(PLACES) if getattr(self, place)), default=0)
        for place in PLACES[: last + (3 if not last else 2)]:
            if getattr(self, place) or _offered(self, place):
                layout.prop(self, place, icon="MATERIAL")
        header, body = layout.panel("dynatile_mix", default_closed=True)
        header.label(text="How They Meet")
        if body:
            given = read_settings(self, MixSettings)
            unused = {
                "seed": not given.regions,
                "strength": given.match == "none",
                "border_crop": not given.border,
            }
            draw_settings(body, self, MixSettings, skip=[name for name, idle in unused.items() if idle])

    def command(self, context: bpy.types.Context) -> list[object]:
        self._take_selected(context)
        return ["mix", *self._folders(), *read_settings(self, MixSettings).flags()]

    def texture_name(self, context: bpy.types.Context) -> str:
        return "_".join(folder.name for folder in self._folders()[:2])

    def output(self, context: bpy.types.Context) -> Path:
        folder = super().output(context)
        if self.by_hand and context.object in selected_objects(context):
            self._objects = [context.object.session_uid]  # The others only lend their materials.
        return folder

    def finished(self, context: bpy.types.Context, owner: Any, texture: Texture) -> None:
        if self.replace or self.preset in ("NODE", "CLOUDS"):
            return
        node, sources = group_node(owner), [bpy.data.materials.get(name) for name in self._names()]
        assert node
        wearers = by_uid(bpy.data.objects, self._objects) or [context.object] * self.by_hand
        if all(source and group_node(source) for source in sources):
            update_facts(node.node_tree, parts=self._names())
            if self.preset == "AUTO" and "Shader" not in node.outputs:
                keep_looks(owner, sources, breadth(wearers))
            if self.by_hand:
                keep_layout(owner, sources[0])
        item, given = context.object, read_settings(self, MixSettings)
        if not self.by_hand:
            return
        if owner.get(MAPPING) != "UV" or not all(map(can_be_painted, wearers)):
            self.report({"WARNING"}, "Painting needs a mesh with a UV map, so the textures lie at random")
        elif item in wearers and context.mode in ("OBJECT", "PAINT_TEXTURE"):
            add_canvas(owner, None if given.map or given.regions else blank_map(owner))
            start_painting(context, owner, 1)

    def _names(self) -> list[str]:
        return [name for place in PLACES if (name := getattr(self, place))]

    def _folders(self) -> list[Path]:
        names = self._names()
        if len(names) < 2:
            raise DynatileError(
                "A mix needs two textures or more. Choose a material for First and for Second."
            )
        return [
            stored_folder(bpy.data.materials[n]) if n in bpy.data.materials else absolute(n) for n in names
        ]


def stored_folder(owner: bpy.types.Material) -> Path:
    """The folder of a material's texture."""
    node = group_node(owner)
    folder = node and texture_folder(node.node_tree)
    if not folder:
        cause = "its texture folder is missing" if node else "holds no Dynatile texture"
        raise DynatileError(f"{owner.name}: {cause}. Analyse a clip for it first.")
    return folder
