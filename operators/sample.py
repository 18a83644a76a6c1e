"""A material from a built-in clip."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy

from ..assets import SAMPLES, sample_path, sample_title
from ..shaders.materials.material import group_node
from ..shaders.upkeep.record import update_facts
from .base import TextureOperator, properties

if TYPE_CHECKING:
    from ..core.texture.texture import Texture


@properties(
    sample=bpy.props.EnumProperty(
        name="Sample",
        description="The built-in clip",
        items=[(name, sample_title(name), "A built-in clip") for name in SAMPLES],
    )
)
class DYNATILE_OT_sample(TextureOperator):
    """Give the selected objects a material made from a built-in clip. It is analysed only the first time"""

    bl_idname = "dynatile.sample"
    bl_label = "Dynatile Sample"

    @classmethod
    def description(cls, context: bpy.types.Context, given: Any) -> str:
        return f"{sample_title(given.sample)}\n{cls.__doc__}"

    def command(self, context: bpy.types.Context) -> list[object]:
        return ["analyze", sample_path(self.sample), "--layout=flipbook", f"--subject={SAMPLES[self.sample]}"]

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
