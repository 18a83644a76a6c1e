"""What the operators that analyse footage share."""

from pathlib import Path
from typing import Any

import bpy

from ...core.analysis import SETTINGS
from ...core.options import Settings
from ...core.texture import Texture
from ...shaders.material import group_node
from ...shaders.record import facts, update_facts
from .command import TextureOperator
from .properties import (
    draw_settings,
    properties,
    property_name,
    read_settings,
    settings_properties,
    write_settings,
)
from .sources import SOURCE, source_name, source_path
from .targets import active_owner
from .wearing import draw_look

_HEADINGS = {"PrepareSettings": "Footage", "ToroidSettings": "Tiling"}
_REGIONS = ("crop", "quad", "find_region")


# A flipbook packs, and obeys Speed, which matters more to an artist than the last pixels of a large clip.
@properties(**SOURCE, **settings_properties(*SETTINGS, layout="flipbook"))
class AnalysisOperator(TextureOperator):
    """Runs `dynatile analyze`, with a property for each of its options."""

    def command(self, context: bpy.types.Context) -> list[object]:
        flags = [word for settings in SETTINGS for word in read_settings(self, settings).flags()]
        return ["analyze", source_path(self), *flags]

    def texture_name(self, context: bpy.types.Context) -> str:
        return Path(source_name(self)).stem

    def finished(self, context: bpy.types.Context, owner: Any, texture: Texture) -> None:
        node = group_node(owner)
        assert node
        path = "" if self.image else str(source_path(self))
        nearby = ""
        if path and bpy.data.filepath and Path(path).anchor == Path(bpy.data.filepath).anchor:
            nearby = bpy.path.relpath(path)
        update_facts(node.node_tree, footage={"paths": [nearby, path], "image": self.image})

    def recall(self, context: bpy.types.Context) -> None:
        """Take the footage and every setting that the caller did not give from the active material."""
        node = group_node(active_owner(context))
        assert node
        known = facts(node.node_tree)

        def given(name: str) -> bool:
            return hasattr(self.properties, name) and self.properties.is_property_set(name)

        stored = known.get("settings", {})
        if any(map(given, _REGIONS)):
            stored = {name: value for name, value in stored.items() if name not in _REGIONS}
        kept = {n: v for n, v in stored.items() if not (given(property_name(n)) or given(f"use_{n}"))}
        for settings in SETTINGS:
            write_settings(self, settings, kept)
        if not source_name(self):
            footage = known.get("footage", {})
            paths = [
                path for path in footage.get("paths", []) if path and Path(bpy.path.abspath(path)).exists()
            ]
            self.filepath = paths[0] if paths else ""
            self.image = footage["image"] if footage.get("image", "") in bpy.data.images else ""
        self.replace = True

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        if not (context.space_data and context.space_data.type == "FILE_BROWSER"):
            layout.label(text=source_name(self), icon="FILE_MOVIE")
        if not self.replace:
            draw_look(layout, self)
        self.draw_own(layout)
        for settings in SETTINGS:
            header, body = layout.panel(f"dynatile_{settings.__name__}", default_closed=True)
            header.label(text=_heading(settings))
            if body:
                draw_settings(body, self, settings)

    def draw_own(self, layout: bpy.types.UILayout) -> None:
        """Draw a subclass's controls, above the closed sub-panels."""


def _heading(settings: type[Settings]) -> str:
    return _HEADINGS.get(settings.__name__, settings.__name__.removesuffix("Settings"))
