"""Make the README's animation: the demo's shot, beside the same shot with each sample as a repeating video.

python -m tools.samples.banner docs/images/banner.gif
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy
import cv2
import numpy as np
from dynatile.assets import SAMPLES, sample_path
from dynatile.core.jobs.analysis import analyze_file
from dynatile.core.media import read_clip, write_clip
from dynatile.core.media.clip import Clip
from dynatile.core.prepare import PrepareSettings, prepare
from dynatile.core.texture.texture import Texture
from dynatile.scenes.coast import build_coast
from dynatile.scenes.render import empty_scene, render_clip
from dynatile.shaders.backends.nodes import Nodes
from dynatile.shaders.materials.material import group_node

from .common import HEIGHT, WIDTH

SIZE, FRAMES, SAMPLES_A_PIXEL = (512, 288), 14, 6
# Both sides get one of this many parts of each sample's width and height, so that a small picture holds many
# repeats.
PARTS = {"water": 5, "grass": 4, "fire": 2}


def repeat_video(material: bpy.types.Material, texture: Texture) -> None:
    """Put the sample's clip where the material has its texture, at the same size, with a Bump node."""
    graph, node = Nodes(material.node_tree), group_node(material)
    assert node
    place = graph.value(node.inputs["Vector"].links[0].from_socket)
    video = bpy.data.images.load(f"{texture.folder}.mp4")
    image = graph.add(
        "ShaderNodeTexImage", {0: place * (1.0, WIDTH / HEIGHT) * PARTS[texture.name]}, image=video
    )
    colour, player = graph.outputs(image)["Color"], image.image_user
    player.frame_duration, player.use_cyclic = video.frame_duration, True
    for reader in [link.to_socket for link in node.outputs["Color"].links]:
        graph.feed(reader, colour)
    for relief in [link.to_node for link in node.outputs["Slope"].links]:
        bump = {"Height": colour, "Distance": relief.inputs["Depth"].default_value}
        for reader in [link.to_socket for link in relief.outputs["Normal"].links]:
            graph.feed(reader, graph.one("ShaderNodeBump", bump))
        graph.tree.links.remove(relief.inputs["Slope"].links[0])


def shot(textures: dict[str, Texture], plain: bool) -> np.ndarray:
    """The frames, with a caption."""
    scene = empty_scene()
    build_coast(scene, textures, "water", SIZE, FRAMES, SAMPLES_A_PIXEL)
    for name, texture in textures.items():
        node = group_node(material := bpy.data.materials[name])
        assert node
        node.inputs["Scale"].default_value = PARTS[name]
        if plain:
            repeat_video(material, texture)
    frames = render_clip(scene).array("Rendering")
    for frame in frames:
        caption = "Repeating video" if plain else "Dynatile"
        cv2.putText(
            frame, caption, (SIZE[0] - 150, 22), cv2.FONT_HERSHEY_SIMPLEX, 0.5, (255,) * 3, 1, cv2.LINE_AA
        )
    return frames


def analysed(name: str, folder: Path) -> Texture:
    """The texture of a sample's part. The part's video lies beside it."""
    part = PrepareSettings(crop=(0, 0, WIDTH // PARTS[name], HEIGHT // PARTS[name]))
    write_clip(prepare(read_clip(sample_path(name)), part), folder / f"{name}.mp4")
    return analyze_file(sample_path(name), folder / name, part)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        made = {name: analysed(name, Path(folder)) for name in SAMPLES}
        both = np.concatenate([shot(made, plain) for plain in (False, True)], axis=2)
    write_clip(Clip.from_array(both), sys.argv[1])
