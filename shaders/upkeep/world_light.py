"""The light of a scene's world, as a multi-light material needs it.

A material cannot read the world. So each scene holds two custom properties: what was measured in its
panorama, and the strength, colour and rotation, which drivers copy from the world's nodes.
"""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np

from ..lighting.sources import LIVE, MEASURED

_SOURCE = "dynatile_world_source"


def _upstream(socket: bpy.types.NodeSocket, kind: str) -> Iterator[bpy.types.Node]:
    """The nodes of a kind that feed a socket. Of a mix for the camera's rays, only the side that lights."""
    for link in socket.links:
        node = link.from_node
        if link.is_muted or not link.is_valid:
            continue
        if node.type == kind:
            yield node
        inputs = list(node.inputs)
        if node.type == "MIX_SHADER" and any(a.from_socket.name == "Is Camera Ray" for a in inputs[0].links):
            inputs = inputs[1:2]
        for earlier in inputs:
            yield from _upstream(earlier, kind)


def _nodes(world: bpy.types.World | None) -> tuple[Any, Any, Any]:
    """A world's Background, Environment Texture and Mapping. Each may be None."""
    output = world and world.node_tree and world.node_tree.get_output_node("ALL")
    background = next(_upstream(output.inputs[0], "BACKGROUND"), None) if output else None
    picture = background and next(_upstream(background.inputs[0], "TEX_ENVIRONMENT"), None)
    picture = picture if picture and picture.image and picture.projection == "EQUIRECTANGULAR" else None
    return background, picture, picture and next(_upstream(picture.inputs[0], "MAPPING"), None)


def _sources(scene: bpy.types.Scene) -> list[tuple[str, str]]:
    """For each entry of LIVE: an expression, and the path from the scene to its `value`."""

    def socket(
        node: Any, name: str, indices: list[str], linked: str, sign: str = ""
    ) -> list[tuple[str, str]]:
        if not node or node.inputs[name].is_linked:
            return [(linked, "")] * 3
        path = "world.node_tree." + node.inputs[name].path_from_id("default_value")
        return [(f"{sign}value", path + index) for index in indices]

    background, _, mapping = _nodes(scene.world)
    three = [f"[{axis}]" for axis in range(3)]
    if scene.world and not scene.world.node_tree:
        return [("value", f"world.color{index}") for index in three] + [("1", "")] * 3 + [("0", "")] * 3
    sign = "-" if mapping and mapping.vector_type == "TEXTURE" else ""
    return [
        *socket(background, "Color", three, "1"),
        *socket(background, "Strength", [""] * 3, "0"),
        *socket(mapping, "Rotation", three, "0", sign),
    ]


def world_state(scene: bpy.types.Scene) -> str:
    """What `follow_world` depends on."""
    picture = _nodes(scene.world)[1]
    image = picture and (picture.image.name_full, picture.image.filepath_raw)
    return repr((scene.world and scene.world.name_full, _sources(scene), image))


def follow_world(scene: bpy.types.Scene, again: bool = False) -> None:
    """Bring a scene's properties up to date with its world. With `again`, measure it even if it seems so."""
    from ...core.image.colour import to_linear
    from ...core.kinds.dbtf.sky import Sky, split_sky

    state = world_state(scene)
    if scene.library or (scene.get(_SOURCE) == state and not again):
        return
    picture, sky = _nodes(scene.world)[1], Sky()
    if picture and all(picture.image.size) and picture.image.channels > 2:
        image = picture.image
        pixels = np.empty((image.size[1], image.size[0], image.channels), np.float32)
        image.pixels.foreach_get(pixels.ravel())
        sky = split_sky(pixels[..., :3] if image.is_float else to_linear(pixels[..., :3]))
    sources = _sources(scene)
    if LIVE in scene:
        scene.driver_remove(f'["{LIVE}"]')
    scene[MEASURED], scene[_SOURCE] = [*sky.towards, *sky.sun, *sky.soft], state
    scene[LIVE] = [0.0 if path else float(expression) for expression, path in sources]
    for number, (expression, path) in enumerate(sources):
        if path:
            driver = scene.driver_add(f'["{LIVE}"]', number).driver
            variable = driver.variables.new()
            variable.name, target = "value", variable.targets[0]
            target.id_type, target.id = "WORLD", scene.world
            target.data_path, target.use_fallback_value = path.removeprefix("world."), True
            driver.expression = expression
    scene.update_tag()


def world_sun(scene: bpy.types.Scene) -> float:
    """The strength of the sun in a scene's world, as `follow_world` found it; 0 if it has none."""
    background = _nodes(scene.world)[0]
    if not background or MEASURED not in scene or background.inputs["Strength"].is_linked:
        return 0.0
    return max(scene[MEASURED][3:6]) * background.inputs["Strength"].default_value
