"""Draw a multi-light set of grass in wind: `python -m tools.samples.meadow [-o FOLDER]`. Needs bpy.

With `--beside TEXTURE`, it renders one picture in Cycles instead: above, a cylinder of the true blades under
several lamps; below, the same cylinder wearing the texture.
"""

import argparse
import math
from pathlib import Path

import av
import bpy
import numpy as np
from dynatile.core.kinds.store import load_texture
from dynatile.core.media import write_image
from dynatile.scenes import shapes, stage
from dynatile.scenes.render import empty_scene, render_frame
from dynatile.shaders import compat
from dynatile.shaders.backends.nodes import Nodes
from dynatile.shaders.materials.material import surface_material
from dynatile.shaders.upkeep.lamp import follow_scene

from .blades import CANOPY, FPS, JOINTS, LIGHTS, SIDE, SOIL, THROUGH, VIEWS, Angles, Blades, render_clips

DIRECTIONS = [(*light, *view) for view in VIEWS for light in LIGHTS]
RATE_FACTOR = 33.2
BT709 = 1


def _matte(colour: tuple[float, float, float] | None = SOIL) -> bpy.types.Material:
    """Soil, or with no colour a leaf that lets some light through."""
    material = bpy.data.materials.new("Matte")
    graph = Nodes(compat.empty_tree(material))
    tint = colour or graph.one("ShaderNodeVertexColor", layer_name="tint")
    shader = graph.one("ShaderNodeBsdfDiffuse", {"Color": tint})
    if not colour:
        through = graph.one("ShaderNodeBsdfTranslucent", {"Color": tint})
        shader = graph.one("ShaderNodeMixShader", {0: THROUGH, 1: shader, 2: through})
    graph.add("ShaderNodeOutputMaterial", {"Surface": shader})
    return material


def _scene(size: tuple[int, int], samples: int) -> tuple[bpy.types.Scene, bpy.types.Object]:
    """An empty scene with a camera of parallel rays, and a sun under which white renders as white."""
    scene = empty_scene()
    stage.set_up(scene, size, 1, FPS, "cycles", samples)
    scene.render.image_settings.color_mode, scene.cycles.max_bounces = "RGB", 1
    scene.cycles.filter_width = 1.2
    stage.add_camera(scene, stage.direction(0, 0)).data.type = "ORTHO"
    return scene, stage.add_sun(scene, stage.direction(0, 0), math.pi)


def write_set(folder: Path, clips: dict[Angles, np.ndarray], rate_factor: float = RATE_FACTOR) -> None:
    """Write each clip, and samples.csv."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = ["file,light_theta,light_phi,view_theta,view_phi"]
    for angles, frames in clips.items():
        name = "light_{}_{}_view_{}_{}.mp4".format(*angles)
        _encode(frames, folder / name, rate_factor)
        rows.append(",".join(map(str, (name, *angles))))
    (folder / "samples.csv").write_text("\n".join(rows) + "\n")


def _encode(frames: np.ndarray, path: Path, rate_factor: float) -> None:
    with av.open(str(path), "w") as container:
        # Blades are two pixels wide, and would turn grey if colour were stored at half size.
        tuning = {"crf": str(rate_factor), "x264-params": "psy=0:aq-mode=0:chroma-qp-offset=-4:threads=1"}
        stream = container.add_stream("libx264", FPS, tuning | {"preset": "veryslow"})
        assert isinstance(stream, av.VideoStream)
        (stream.height, stream.width), stream.pix_fmt = frames.shape[1:3], "yuv444p"
        codec = stream.codec_context
        codec.colorspace = codec.color_primaries = codec.color_trc = BT709
        for pixels in frames:
            frame = av.VideoFrame.from_ndarray(pixels, "rgb24")
            container.mux(stream.encode(frame.reformat(format="yuv444p", dst_colorspace="ITU709")))
        container.mux(stream.encode())


def _add_blades(scene: bpy.types.Scene, radius: float, height: float) -> None:
    """Blades that grow on an upright cylinder."""
    blades = Blades(2 * math.pi * radius, height)
    x, y, z = blades.points(0).reshape(-1, 3).T
    points = np.c_[(radius + z) * np.sin(x / radius), -(radius + z) * np.cos(x / radius), y]
    first = (np.arange(len(blades.root))[:, None] * 2 * JOINTS + 2 * np.arange(JOINTS - 1)).reshape(-1, 1)
    mesh = bpy.data.meshes.new("Blades")
    mesh.from_pydata(points.tolist(), [], np.add(first, (0, 1, 3, 2)).tolist())
    mesh.shade_smooth()
    colours = np.pad(blades.colour, ((0, 0), (0, 1)), constant_values=1).repeat(2 * JOINTS, 0)
    mesh.color_attributes.new("tint", "FLOAT_COLOR", "POINT").data.foreach_set("color", colours.ravel())
    stage.add_object(scene, mesh, _matte(None))


def render_cylinders(texture: Path | None, samples: int, radius: float = 0.9) -> np.ndarray:
    """A cylinder under four lamps, side by side. It wears the texture, or with none the true blades."""
    scene, sun = _scene((360, 260), samples)
    around, height = 2 * math.pi * radius, 1.7
    if texture:
        material = surface_material(load_texture(texture))
        stage.add_object(scene, shapes.cylinder(radius, height, (0, 0, around, height)), material)
        follow_scene(material.node_tree, scene)
    else:
        _add_blades(scene, radius, height)
        stage.add_object(scene, shapes.cylinder(radius - CANOPY, height, (0, 0, 1, 1)), _matte())
    stage.aim(scene.camera, stage.direction(90, -90) * 4)
    scene.camera.data.ortho_scale = 2.4 * radius
    pictures = []
    for phi in (-90, -55, -15, -150):
        stage.aim(sun, stage.direction(75, phi))
        pictures.append(render_frame(scene, 1))
    return np.hstack(pictures)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.samples.meadow", description=__doc__)
    parser.add_argument("-o", "--output", type=Path, help="The folder (default: assets/meadow) or picture")
    parser.add_argument("--side", type=int, default=SIDE, help="Pixels on a side of each clip")
    parser.add_argument("--samples", type=int, default=4, help="Cycles samples a pixel, for --beside")
    parser.add_argument("--wind", type=float, default=1.0, help="How far the blades sway")
    parser.add_argument("--rate-factor", type=float, default=RATE_FACTOR, help="H.264 loss: lower is better")
    parser.add_argument("--beside", type=Path, metavar="TEXTURE", help="Compare this texture with the blades")
    args = parser.parse_args()
    if args.beside:
        rows = [render_cylinders(texture, args.samples) for texture in (None, args.beside)]
        write_image(args.output or "beside.png", np.vstack(rows))
    else:
        folder = args.output or Path(__file__).resolve().parents[2] / "assets" / "meadow"
        write_set(folder, render_clips(DIRECTIONS, args.side, args.wind), args.rate_factor)


if __name__ == "__main__":
    main()
