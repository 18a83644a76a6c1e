"""A material from a built-in clip."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy

from ..assets import SAMPLES, sample_path
from ..shaders.materials.material import group_node
from ..shaders.upkeep.record import update_facts
from .base import TextureOperator, properties

if TYPE_CHECKING:
    from ..core.texture.texture import Texture

_PRESETS = {"water": "WATER", "grass": "FOLIAGE", "fire": "FIRE"}


@properties(
    sample=bpy.props.EnumProperty(
        name="Sample",
        description="The built-in clip",
        items=[(name, name.title(), f"The built-in {name} clip") for name in SAMPLES],
    )
)
class DYNATILE_OT_sample(TextureOperator):
    """Give the selected objects a material made from a built-in clip. It is analysed only the first time"""

    bl_idname = "dynatile.sample"
    bl_label = "Dynatile Sample"
    preset: str

    def command(self, context: bpy.types.Context) -> list[object]:
        if self.preset == "AUTO":
            self.preset = _PRESETS.get(self.sample, "AUTO")
        return ["analyze", sample_path(self.sample), "--layout=flipbook"]

    def recipe(self, words: Sequence[object]) -> tuple[Sequence[object], Sequence[Path]]:
        return ["sample", *words[2:]], [sample_path(self.sample)]

    def card(self) -> dict[str, Any]:
        return super().card() | {"sample": self.sample}

    def texture_name(self, context: bpy.types.Context) -> str:
        return self.sample

    def finished(self, context: bpy.types.Context, owner: bpy.types.Material, texture: Texture) -> None:
        node = group_node(owner)
        assert node
        update_facts(node.node_tree, footage={"paths": [str(sample_path(self.sample))]})
