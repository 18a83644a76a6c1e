"""What the operators share that make a rig of a clip, a texture or a material."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np

from ....core.base.errors import DynatileError
from ....core.texture.record import RECORD
from ....shaders.materials.material import group_node, shown_group
from ....shaders.upkeep.group import can_flow
from ....shaders.upkeep.record import discard_group, update_facts
from ..classes.command import TextureOperator
from ..classes.operator import Outcome
from ..options.properties import path_property, properties
from ..scene.places import absolute, reserve_folder
from ..scene.sidebar import show_sidebar
from ..scene.wearing import show_materials
from ..worker.job import Job

if TYPE_CHECKING:
    from collections.abc import Sequence

    from ....core.texture.texture import Texture


@properties(
    filepath=path_property("A clip, or a texture folder. With neither, a built-in clip is used"),
    material=bpy.props.StringProperty(
        name="Material",
        description="A Dynatile material whose texture to use, in place of a file",
        options={"SKIP_SAVE"},
    ),
)
class RigOperator(TextureOperator):
    """Subclasses define `sample` and `build`. A clip is first analysed in the worker, with `flags`."""

    flags: tuple[str, ...] = ()
    flows = False
    """Whether a texture's group is to have the sockets of a flow, where it can."""
    settings: tuple[str, ...] = ()
    """The properties that the file browser shows. One that is a string names a collection."""

    def sample(self) -> Path:
        """The built-in clip that serves where nothing is given."""
        raise NotImplementedError

    def prepare(self, context: bpy.types.Context) -> None:
        """Refuse bad input before any analysis, and note the `session_uid` of what is to be used."""

    def build(self, context: bpy.types.Context, tree: bpy.types.NodeTree) -> bpy.types.Object:
        """Make the rig of a texture's group. Refuse a texture that does not suit before changing anything."""
        raise NotImplementedError

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if self.filepath or self.material or self.properties.is_property_set("filepath"):
            return self.execute(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.label(text="Choose a clip or a texture, or none for a sample")
        layout.prop_search(self, "material", bpy.data, "materials")
        for name in self.settings:
            declared = self.properties.bl_rna.properties[name]
            if declared.type == "STRING" and declared.subtype == "NONE":
                layout.prop_search(self, name, bpy.data, "collections")
            else:
                layout.prop(self, name)

    def run(self, context: bpy.types.Context) -> Outcome | None:
        from ....core.kinds.store import is_texture, load_texture

        if context.mode != "OBJECT":
            raise DynatileError(f"{self.bl_label} needs Object Mode. Press Tab, and try again.")
        self.prepare(context)
        if self.material:
            node = self.material in bpy.data.materials and group_node(bpy.data.materials[self.material])
            if not node:
                raise DynatileError(f"{self.material}: no such Dynatile material. Analyse a clip first.")
            self._made(context, node.node_tree)
        elif is_texture(path := self._source()):
            self._made(context, self._group(load_texture(path)))
        else:
            return super().run(context)
        return None

    def other_group(self, filepath: str) -> bpy.types.NodeTree:
        """The group of a further clip or texture. Blender waits while such a clip is analysed."""
        from ....core.kinds.store import is_texture, load_texture

        if not is_texture(path := absolute(filepath)):
            words = ["analyze", path, "--layout=flipbook", "--no-separate-water", *self.flags]
            path = Job(self.bl_label, words, reserve_folder(path.stem), True, False).result()
        return self._group(load_texture(path))

    def _group(self, texture: Texture, picture: np.ndarray | None = None) -> bpy.types.NodeTree:
        return shown_group(texture, picture, self.flows and can_flow(texture))

    def _source(self) -> Path:
        """A browser in which no file was chosen gives its folder."""
        path = absolute(self.filepath) if self.filepath else None
        unchosen = path and self.by_hand and path.is_dir() and not (path / RECORD).exists()
        return self.sample() if not path or unchosen else path

    def command(self, context: bpy.types.Context) -> list[object]:
        return ["analyze", self._source(), "--layout=flipbook", *self.flags]

    def recipe(self, words: Sequence[object]) -> tuple[Sequence[object], Sequence[Path]]:
        return words[2:], [self._source()]

    def texture_name(self, context: bpy.types.Context) -> str:
        return self._source().stem

    def _wear(self, context: bpy.types.Context, texture: Texture, picture: np.ndarray) -> Any:
        tree = self._group(texture, picture)
        update_facts(tree, footage={"paths": [str(self._source())]})
        return self._made(context, tree)

    def _made(self, context: bpy.types.Context, tree: bpy.types.NodeTree) -> bpy.types.Object:
        try:
            item = self.build(context, tree)
        except DynatileError:
            discard_group(tree)
            raise
        context.view_layer.update()
        if context.mode == "OBJECT":
            for other in filter(None, context.view_layer.objects.selected[:]):
                other.select_set(False)
            for own in (item, *item.children):  # so that a copy has its lamps
                own.select_set(True)
            context.view_layer.objects.active = item
        if self.by_hand:
            show_materials(context)
            show_sidebar(context)
        return item


def named_collection(name: str) -> bpy.types.Collection | None:
    """The collection that a property names, if it names any."""
    if name and name not in bpy.data.collections:
        raise DynatileError(f"{name}: no such collection. Give the name of one, or none.")
    return bpy.data.collections[name] if name else None


def metres(name: str, description: str, default: float, least: float) -> Any:
    """A property that is a length."""
    return bpy.props.FloatProperty(
        name=name, description=description, default=default, min=least, max=1e6, subtype="DISTANCE"
    )
