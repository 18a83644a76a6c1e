"""Capture the built-in set of grass in wind: `python -m tools.samples.meadow [-o FOLDER]`. Needs bpy."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import av
import numpy as np
from dynatile.cli.capturing import Capture
from dynatile.core.kinds.dbtf.settings import DbtfSettings
from dynatile.core.kinds.dbtf.sources.renders import find_renders, opened_renders
from dynatile.scenes.capture.settings import CaptureSettings
from dynatile.scenes.render import empty_scene, save_blend

from .blades import FPS, add_field

SIDE = 128
# The set must stay under 2 MB, so it keeps only the views whose phi is a multiple of this, and is lossy.
VIEW_STEP, RATE_FACTOR = 90, 34.7
BT709 = 1


def write_set(renders: Path, folder: Path) -> None:
    """Write a clip for each sample that is kept, and samples.csv."""
    found = find_renders(renders)
    assert found
    folder.mkdir(parents=True, exist_ok=True)
    rows = ["file,light_theta,light_phi,view_theta,view_phi"]
    with opened_renders(*found) as samples:
        for clip, angles in zip(samples.clips, samples.angles.round().astype(int).tolist(), strict=True):
            if not angles[3] % VIEW_STEP:
                name = "light_{}_{}_view_{}_{}.mp4".format(*angles)
                _encode(np.ascontiguousarray(clip.array()[..., :3]), folder / name)
                rows.append(",".join(map(str, (name, *angles))))
    (folder / "samples.csv").write_text("\n".join(rows) + "\n")


def _encode(frames: np.ndarray, path: Path) -> None:
    with av.open(str(path), "w") as container:
        # Blades are two pixels wide, and would turn grey if colour were stored at half size.
        tuning = {"crf": str(RATE_FACTOR), "x264-params": "psy=0:aq-mode=0:chroma-qp-offset=-4:threads=1"}
        stream = container.add_stream("libx264", FPS, tuning | {"preset": "veryslow"})
        assert isinstance(stream, av.VideoStream)
        (stream.height, stream.width), stream.pix_fmt = frames.shape[1:3], "yuv444p"
        codec = stream.codec_context
        codec.colorspace = codec.color_primaries = codec.color_trc = BT709
        for pixels in frames:
            frame = av.VideoFrame.from_ndarray(pixels, "rgb24")
            container.mux(stream.encode(frame.reformat(format="yuv444p", dst_colorspace="ITU709")))
        container.mux(stream.encode())


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.samples.meadow", description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).parents[2] / "assets" / "meadow")
    parser.add_argument("--renders", type=Path, help="A folder in which to keep the renders, or find them")
    args = parser.parse_args()
    add_field(empty_scene(), 1, moving=True)
    with TemporaryDirectory() as scratch:
        blend, renders = Path(scratch, "grass.blend"), args.renders or Path(scratch, "renders")
        save_blend(blend)
        how = CaptureSettings(size=(SIDE, SIDE), renders=renders)
        Capture(blend, "grass", how, DbtfSettings(), "", False).to_texture(Path(scratch, "texture"))
        write_set(renders, args.output)


if __name__ == "__main__":
    main()
