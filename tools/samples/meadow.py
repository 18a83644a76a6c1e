"""Render a multi-light set of grass in wind: `python -m tools.samples.meadow [-o FOLDER]`. Needs bpy.

With `--beside TEXTURE`, it renders one picture instead: above, a cylinder of the true blades under
several lamps; below, the same cylinder wearing the texture.
"""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

import av
import bpy
import cv2
import numpy as np
from dynatile.core.kinds.store import load_texture
from dynatile.core.media import write_image
from dynatile.scenes import shapes, stage
from dynatile.scenes.render import empty_scene, render_frame
from dynatile.shaders import compat
from dynatile.shaders.graph import Graph
from dynatile.shaders.kinds.dbtf import applied
from dynatile.shaders.material import surface_material

# No light is behind a camera, where shadows vanish: that narrow peak would spread over all between samples.
LIGHTS = [(15, 90), *((40, phi) for phi in range(45, 360, 90)), *((70, phi) for phi in range(0, 360, 45))]
VIEWS = [(0, 0), (50, 0), (50, 180)]
FPS, FRAMES = 16, 32
# Lengths are in widths of the picture. The views agree at the height CANOPY, where most is seen.
BLADES_IN_UNIT, LENGTH, CANOPY, JOINTS = 2600, 0.13, 0.05, 5
BT709 = 1

Wrap = Callable[[np.ndarray], np.ndarray]


class Meadow:
    """Blades on a rectangle about the origin, in wind that repeats after FRAMES. `wrap` bends the ground."""

    def __init__(self, scene: bpy.types.Scene, width: float, height: float, wrap: Wrap = np.asarray) -> None:
        rng, count = np.random.default_rng(4), round(BLADES_IN_UNIT * width * height)
        self.wrap, self.along = wrap, np.linspace(0, 1, JOINTS)[:, None]
        splay, tuft = rng.standard_normal((count, 2)), rng.integers(count // 2, size=count)
        self.root = ((rng.random((count, 2)) - 0.5) * (width, height))[tuft] + 0.02 * splay
        self.length = LENGTH * rng.uniform(0.6, 1.25, (count, 1, 1))
        self.rest = 0.6 * splay + 0.3 * rng.standard_normal((count, 2))
        self.width = rng.uniform(0.004, 0.007, (count, 1, 1)) * (1.02 - self.along**2.5)
        self.flutter = rng.uniform(0, 2 * np.pi, (count, 2))
        self.gusts = [(rng.normal((7, 0), 5), rng.uniform(0, 7), turns) for turns in (1, 1, 1, 2, 2, 3)]
        first = (np.arange(count)[:, None] * 2 * JOINTS + 2 * np.arange(JOINTS - 1)).reshape(-1, 1)
        self.mesh = bpy.data.meshes.new("Blades")
        self.mesh.from_pydata(self.points(0).tolist(), [], np.add(first, (0, 1, 3, 2)).tolist())
        self.mesh.shade_smooth()
        colour = (0.13, 0.36, 0.04, 1) + rng.random((count, 1)) * (0.3, 0.22, 0.05, 0)
        colour[rng.random(count) < 0.05] = 0.75, 0.62, 0.25, 1  # Straw.
        tint = self.mesh.color_attributes.new("tint", "FLOAT_COLOR", "POINT")
        tint.data.foreach_set("color", np.repeat(colour, 2 * JOINTS, axis=0).ravel())
        stage.add_object(scene, self.mesh, _matte(None))

    def points(self, frame: int) -> np.ndarray:
        """Both edges of every blade, as [vertex, 3]."""
        turn = 2 * np.pi * frame / FRAMES
        wind = sum(np.sin(self.root @ k + phase - n * turn) / n for k, phase, n in self.gusts)
        bend = self.rest + np.multiply.outer(wind, (0.16, 0.04)) + 0.07 * np.sin(self.flutter + 2 * turn)
        lean = bend[:, None] * (0.3 + 1.3 * self.along**1.5)
        angle = np.linalg.norm(lean, axis=2, keepdims=True) + 1e-6
        tangent = np.concatenate([lean / angle * np.sin(angle), np.cos(angle)], 2)
        spine = (np.cumsum(tangent, 1) - tangent[:, :1]) * self.length / (JOINTS - 1)
        spine += np.c_[self.root, np.full(len(spine), -CANOPY)][:, None]
        side = np.c_[-self.rest[:, 1], self.rest[:, 0], 0.3 * np.sin(self.flutter[:, 0])]
        side = (side / np.linalg.norm(side, axis=1, keepdims=True))[:, None] * self.width
        return self.wrap(np.stack([spine - side, spine + side], 2).reshape(-1, 3))

    def pose(self, frame: int) -> None:
        self.mesh.vertices.foreach_set("co", self.points(frame).astype(np.float32).ravel())
        self.mesh.update()


def _matte(colour: tuple[float, float, float] | None = (0.07, 0.08, 0.03)) -> bpy.types.Material:
    """Soil, or with no colour a leaf that lets some light through."""
    material = bpy.data.materials.new("Matte")
    graph = Graph(compat.empty_tree(material))
    tint = colour or graph.one("ShaderNodeVertexColor", layer_name="tint")
    shader = graph.one("ShaderNodeBsdfDiffuse", {"Color": tint})
    if not colour:
        through = graph.one("ShaderNodeBsdfTranslucent", {"Color": tint})
        shader = graph.one("ShaderNodeMixShader", {0: 0.3, 1: shader, 2: through})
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


def render_set(folder: Path, side: int, samples: int, rate_factor: int) -> None:
    """Write a rectified clip for each light and view, and samples.csv."""
    scene, sun = _scene((side, side), samples)
    meadow = Meadow(scene, 1.6, 1.5)
    stage.add_object(scene, shapes.plane(3, 3, (0, 0, 1, 1)), _matte()).location.z = -CANOPY
    scene.camera.data.ortho_scale, scene.camera.data.sensor_fit = 1, "VERTICAL"
    clips: dict[tuple[int, ...], list[np.ndarray]] = {}
    for frame in range(FRAMES):
        meadow.pose(frame)
        for view in VIEWS:
            # Every view tilts about Y, so the ground is narrowed along X alone.
            tilt = math.radians(view[0]) * math.cos(math.radians(view[1]))
            scene.camera.location, scene.camera.rotation_euler = stage.direction(*view) * 3, (0, tilt, 0)
            scene.render.resolution_x = round(side * math.cos(tilt))
            for light in LIGHTS:
                stage.aim(sun, stage.direction(*light))
                picture = cv2.resize(render_frame(scene, 1), (side, side), interpolation=cv2.INTER_CUBIC)
                clips.setdefault((*light, *view), []).append(picture)
        print(f"frame {frame + 1} of {FRAMES}", flush=True)
    folder.mkdir(parents=True, exist_ok=True)
    rows = ["file,light_theta,light_phi,view_theta,view_phi"]
    for angles, frames in clips.items():
        name = "light_{}_{}_view_{}_{}.mp4".format(*angles)
        _encode(frames, folder / name, rate_factor)
        rows.append(",".join(map(str, (name, *angles))))
    (folder / "samples.csv").write_text("\n".join(rows) + "\n")


def _encode(frames: list[np.ndarray], path: Path, rate_factor: int) -> None:
    with av.open(str(path), "w") as container:
        # Blades are a pixel wide, and would turn grey if colour were stored at half size.
        tuning = {"crf": str(rate_factor), "x264-params": "psy=0:aq-mode=0:chroma-qp-offset=-4:threads=1"}
        stream = container.add_stream("libx264", FPS, tuning | {"preset": "veryslow"})
        assert isinstance(stream, av.VideoStream)
        stream.height, stream.width, stream.pix_fmt = *frames[0].shape[:2], "yuv444p"
        codec = stream.codec_context
        codec.colorspace = codec.color_primaries = codec.color_trc = BT709
        for pixels in frames:
            frame = av.VideoFrame.from_ndarray(pixels, "rgb24")
            container.mux(stream.encode(frame.reformat(format="yuv444p", dst_colorspace="ITU709")))
        container.mux(stream.encode())


def render_cylinders(texture: Path | None, samples: int, radius: float = 0.9) -> np.ndarray:
    """A cylinder under four lamps, side by side. It wears the texture, or with none the true blades."""
    scene, sun = _scene((360, 260), samples)
    around, height = 2 * math.pi * radius, 1.7

    def wrap(points: np.ndarray) -> np.ndarray:
        angle, out = points[:, 0] / radius, radius + points[:, 2]
        return np.c_[out * np.sin(angle), -out * np.cos(angle), points[:, 1]]

    if texture:
        material = surface_material(load_texture(texture))
        stage.add_object(scene, shapes.cylinder(radius, height, (0, 0, around, height)), material)
        applied(material, scene)
    else:
        Meadow(scene, around, height, wrap)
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
    parser.add_argument("--side", type=int, default=160, help="Pixels on a side of each clip")
    parser.add_argument("--samples", type=int, default=4, help="Cycles samples a pixel")
    parser.add_argument("--rate-factor", type=int, default=35, help="H.264 loss: lower is better")
    parser.add_argument("--beside", type=Path, metavar="TEXTURE", help="Compare this texture with the blades")
    args = parser.parse_args()
    if args.beside:
        rows = [render_cylinders(texture, args.samples) for texture in (None, args.beside)]
        write_image(args.output or "beside.png", np.vstack(rows))
    else:
        folder = args.output or Path(__file__).resolve().parents[2] / "assets" / "meadow"
        render_set(folder, args.side, args.samples, args.rate_factor)


if __name__ == "__main__":
    main()
