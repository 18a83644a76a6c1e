"""Make the built-in samples: `python -m tools.samples [NAME ...] [-o FOLDER]`."""

import argparse
from collections.abc import Iterable
from pathlib import Path

import av
import cv2
import numpy as np
from dynatile.assets import SAMPLES

from . import clouds, falls, fire, grass, sea, smoke, snow, water
from .common import FPS, HEIGHT, WIDTH

# Each sample's simulation, seed, and H.264 rate factor, chosen to keep them small.
RECIPES = {
    "water": (water.frames, 1, 25),
    "grass": (grass.frames, 2, 27),
    "fire": (fire.frames, 3, 25),
    "sea": (sea.frames, 4, 25),
    "snow": (snow.frames, 4, 30),
    "white_water": (falls.frames, 7, 29),
    "smoke": (smoke.frames, 5, 25),
    "clouds": (clouds.frames, 6, 23),
}
BT709 = 1
THUMBNAIL = 192


def encode(frames: Iterable[np.ndarray], path: Path, rate_factor: int) -> None:
    """Write H.264 that any player shows. With no B-frames and one key frame, sharpness does not pulse."""
    with av.open(str(path), "w", format="mp4", options={"movflags": "+faststart"}) as container:
        tuning = {"crf": str(rate_factor), "preset": "slow", "x264-params": "bframes=0:scenecut=0:threads=1"}
        stream = container.add_stream("libx264", FPS, tuning)
        assert isinstance(stream, av.VideoStream)
        stream.width, stream.height, stream.pix_fmt = WIDTH, HEIGHT, "yuv420p"
        codec = stream.codec_context
        codec.colorspace = codec.color_primaries = codec.color_trc = BT709
        for pixels in frames:
            frame = av.VideoFrame.from_ndarray(pixels, "rgb24")
            container.mux(stream.encode(frame.reformat(format="yuv420p", dst_colorspace="ITU709")))
        container.mux(stream.encode())


def write_thumbnail(video: Path) -> None:
    """Write the middle of a sample's last frame beside it, for the add-on's library."""
    with av.open(str(video)) as container:
        *_, last = container.decode(video=0)
    square = last.to_ndarray(format="bgr24")[:, (WIDTH - HEIGHT) // 2 :][:, :HEIGHT]
    small = cv2.resize(square, (THUMBNAIL, THUMBNAIL), interpolation=cv2.INTER_AREA)
    video.with_suffix(".jpg").write_bytes(
        cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, 85])[1].tobytes()
    )


def main() -> None:
    """Make the samples named on the command line, or all of them."""
    parser = argparse.ArgumentParser(prog="python -m tools.samples", description="Make the built-in samples.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(RECIPES)} (default: all)")
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).resolve().parents[2] / "assets")
    args = parser.parse_args()
    if unknown := set(args.names) - set(RECIPES):
        parser.error(f"no sample is called {', '.join(sorted(unknown))}")
    args.output.mkdir(parents=True, exist_ok=True)
    for name in args.names or RECIPES:
        simulate, seed, rate_factor = RECIPES[name]
        path, partial = args.output / f"{name}.mp4", args.output / f"{name}.partial"
        try:
            encode(simulate(np.random.default_rng(seed)), partial, rate_factor)
            partial.replace(path)
            if name in SAMPLES:
                write_thumbnail(path)
        finally:
            partial.unlink(missing_ok=True)
        print(f"{path}: {path.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
