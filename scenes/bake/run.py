"""Carry out a plan that `operators.bake` wrote, and tell `cli.baking` of each result."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.base.errors import DynatileError
from ...core.base.limits import need_memory
from ...core.base.report import progress, warn
from ...shaders import compat
from ...shaders.backends.images import file_of, images_in
from ...shaders.materials.baked import BAKE_UVS, live_parts
from ...shaders.materials.material import group_node
from ...shaders.upkeep.record import facts, texture_groups
from ...shaders.upkeep.working_space import follow_working_space
from ..errand import say
from . import closures
from .oven import bake, wear
from .uvs import Part, Survey, faces_of, lay_out, suited_size

# The Slope output differs from sample to sample. This many of them fall on each texel, within the limits.
SLOPE_SAMPLES, FEWEST_SLOPE_SAMPLES, MOST_SAMPLES = 12, 4, 16
# What Cycles and we hold for each pixel of a map.
BYTES_A_PIXEL = 220


def run(plan: dict[str, Any], folder: Path) -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(plan["blend"]) as (_, loaded):
        loaded.objects = list(dict.fromkeys([*plan["objects"], *plan["lamps"].values()]))
    _light(plan)
    for tree in texture_groups():
        follow_working_space(tree)
    scene = bpy.context.scene
    scene.render.engine, (scene.render.fps, scene.render.fps_base) = "CYCLES", plan["rate"]
    scene.render.frame_map_old, scene.render.frame_map_new = plan["stretch"]
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False
    groups: dict[object, list[int]] = {}
    for index, item in enumerate(loaded.objects[: len(plan["objects"])]):
        groups.setdefault(_likeness(item), []).append(index)
    for number, indices in enumerate(groups.values()):
        item = loaded.objects[indices[0]]
        editable = item.type == "MESH" and not (item.data.library or item.data.override_library)
        scene.frame_set(plan["frames"][0])
        with _alone(item) as shown:
            parts = _shown_parts(shown)
            if not parts:
                continue
            layer, surveys = lay_out(shown, parts, editable)
            uvs = None
            if layer == BAKE_UVS:
                uvs = np.empty((len(shown.data.loops), 2), np.float32)
                shown.data.uv_layers[layer].uv.foreach_get("vector", uvs.ravel())
                np.save(folder / f"uvs_{number}.npy", uvs)
            for index, (part, survey) in enumerate(zip(parts, surveys, strict=True)):
                about = {"objects": indices, "layer": layer, "uvs": uvs is not None and f"uvs_{number}.npy"}
                shares = [(number + end / len(parts)) / len(groups) for end in (index, index + 1)]
                _bake_part(shown, part, survey, about, shares, plan, folder)


def _light(plan: dict[str, Any]) -> None:
    """Give the scene the lamps and the world's light that multi-light materials follow in the artist's."""
    scene = bpy.context.scene
    for key, value in plan["values"].items():
        scene[key] = value
    for key, name in plan["lamps"].items():
        scene[key] = lamp = bpy.data.objects.get(name)
        if not lamp:
            warn(f"The lamp {name} is linked from another file, so the bake does not follow it.")
        elif name not in scene.objects:
            scene.collection.objects.link(lamp)


def _likeness(item: bpy.types.Object) -> object:
    """Equal for objects that one bake serves: linked duplicates whose look does not depend on their place."""
    materials = [material for material, _ in live_parts(item)]
    placed = any(
        node.type in ("NEW_GEOMETRY", "OBJECT_INFO", "ATTRIBUTE")
        or (node.type == "TEX_COORD" and node.object)
        or (node.type == "GROUP" and node.node_tree and node.node_tree.animation_data)
        or (node.type == "GROUP" and "Light" in node.inputs)
        for material in materials
        for node in material.node_tree.nodes
    )
    if placed or item.modifiers or item.parent or item.animation_data:
        return item
    return item.data, tuple(slot.material for slot in item.material_slots), tuple(np.round(item.scale, 4))


@contextmanager
def _alone(item: bpy.types.Object) -> Iterator[bpy.types.Object]:
    """The object as a mesh, selected, active and alone in the scene."""
    objects = bpy.context.scene.collection.objects
    objects.link(item)
    item.hide_render = item.hide_viewport = item.hide_select = False
    for modifier in item.modifiers:  # What is measured must be what is baked.
        modifier.show_viewport = modifier.show_render
    if item.type != "MESH":
        other, evaluated = item, item.evaluated_get(bpy.context.evaluated_depsgraph_get())
        name, other.name = item.name, "Converted"
        item = bpy.data.objects.new(name, bpy.data.meshes.new_from_object(evaluated))
        item.matrix_world = evaluated.matrix_world
        for slot, old in zip(item.material_slots, other.material_slots, strict=False):
            slot.material = old.material
        objects.unlink(other)
        objects.link(item)
    item.select_set(True)
    bpy.context.view_layer.objects.active = item
    yield item
    objects.unlink(item)


def _shown_parts(item: bpy.types.Object) -> list[Part]:
    """The live materials that some face shows."""
    parts = []
    for material, slots in live_parts(item):
        for image in images_in(material.node_tree):
            if image.source in ("FILE", "SEQUENCE") and not (image.packed_file or file_of(image).exists()):
                raise DynatileError(
                    f"{material.name}: {file_of(image)} is missing. "
                    "Use File > External Data > Find Missing Files, and bake again."
                )
        if not closures.surface_socket(material):
            raise DynatileError(f"{material.name}: nothing is linked to its Surface. Link a shader first.")
        stand_in = material.copy()
        wear(item, slots, stand_in)
        if faces_of(item, stand_in)[1].any():
            parts.append((material, slots))
        elif any(modifier.type == "NODES" for modifier in item.modifiers):
            raise DynatileError(
                f"{item.name}: its faces are made by Geometry Nodes, which cannot wear a bake. "
                "Use Object > Convert > Mesh, and bake again."
            )
    return parts


def _bake_part(
    item: bpy.types.Object,
    part: Part,
    survey: Survey,
    about: dict[str, Any],
    shares: list[float],
    plan: dict[str, Any],
    folder: Path,
) -> None:
    """Bake every frame of one material. `shares` are how far the whole plan has come before and after."""
    material, slots = part
    size = (plan["size"],) * 2 if plan["size"] else suited_size(item.name, survey.texels)
    need_memory(size[0] * size[1] * BYTES_A_PIXEL, f"{item.name}: maps of this size", "Set a smaller Size.")
    shaders = closures.shaders_of([closures.surface_socket(material)])
    if lost := closures.left_out(material, shaders):
        warn(f"{material.name}: the bake does not keep its {', '.join(lost)}.")
    emitters = {
        names: closures.Emitter(material, names, about["layer"]) for names in closures.passes_of(shaders)
    }
    node = group_node(material)
    assert node
    channels = {n: closures.channel_emitter(material, n) for n in facts(node.node_tree).get("channels", ())}
    frames = range(plan["frames"][0], plan["frames"][1] + 1)
    texels = math.prod(survey.texels) / math.prod(size)
    constants = closures.constants_of(shaders)
    say(part=about | {"slots": slots, "name": f"{item.name} {material.name}", "constants": constants})
    to_rec709 = np.linalg.inv(compat.from_rec709() or np.eye(3)).T.astype(np.float32)
    for count, frame in enumerate(frames):
        values = {"covered": np.ones(size[::-1], bool)}
        # One sample lies in the middle of its pixel, and is sharpest unless a pixel holds many texels.
        usual = round(min(1 if texels < 1.2 else 4 * texels, MOST_SAMPLES))
        for number, (names, emitter) in enumerate(emitters.items()):
            done = (count + number / len(emitters)) / len(frames)
            stage = f"Frame {count + 1} of {len(frames)}" if len(frames) > 1 else "Baking"
            progress(stage, round(1000 * (shares[0] + done * (shares[1] - shares[0]))), 1000)
            wear(item, slots, emitter.material)
            bpy.context.scene.frame_set(frame)
            emitter.follow_animation()
            samples: float = usual
            if names == closures.SHAPE:
                samples = max(SLOPE_SAMPLES * texels, FEWEST_SLOPE_SAMPLES)
            pixels = bake(item, emitter.material, about["layer"], size, round(min(samples, MOST_SAMPLES)))
            found = pixels[..., :3] - closures.LIFT
            found = found @ to_rec709 if names in (closures.COLOUR, closures.GLOW) else found
            values |= {closures.SAVED_AS[names]: found[..., : len(names)], "covered": pixels[..., 3] > 0.5}
        for name, emitting in channels.items():
            wear(item, slots, emitting)
            bpy.context.scene.frame_set(frame)
            values[name] = bake(item, emitting, about["layer"], size, usual)[..., :1]
        file = folder / f"{about['objects'][0]}_{slots[0]}_{count}.npz"
        np.savez(file, **values)  # type: ignore[arg-type]
        say(frame=file.name)
