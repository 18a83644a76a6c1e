"""The figures of enlargements in space: four swatches beside five other methods.

python benchmarks/tiling.py [swatches] [baselines]
"""

from baselines import BASELINES
from common import CLIPS, analysed, footage, run_parts, scored, source_of, target
from dynatile.core.quality.figures import misses
from dynatile.core.texture.texture import SynthesisSettings, Texture

# Name: file, crop, scale.
SWATCHES = {
    "water": ("heron_water_grass.mp4", [0, 0, 480, 300], 1.0),
    "sea_waves": ("sea_waves.avi", [2, 2, 348, 284], 1.0),
    "wheat": ("wheat_hd.mp4", [0, 0, 1920, 1080], 0.25),
    "snowfall": ("snowfall.mp4", [0, 0, 640, 360], 0.5),
}
# The figures that a clip is held to. All are printed.
OF_A_SWATCH = {"step", "fade", "repeat", "detail", "motion", "colour"}


def enlarged(texture: Texture) -> dict[str, float]:
    """The figures of the default loop, at three times the size along each axis that tiles."""
    width, height = (
        side * (1 + 2 * tiles) for side, tiles in zip(texture.size, texture.axes.tiles, strict=True)
    )
    return scored(
        source_of(texture), texture.synthesize(SynthesisSettings(size=(width, height))), texture.axes
    )


def swatches() -> None:
    for name, (file, crop, scale) in SWATCHES.items():
        found = enlarged(analysed(file, "--crop", ",".join(map(str, crop)), "--scale", scale))
        target(f"{name}: {found}", not OF_A_SWATCH & {*misses(found)})


def baselines() -> None:
    for name, (file, crop, scale) in SWATCHES.items():
        source = footage(CLIPS / file, crop, scale)
        for method, enlarge in BASELINES.items():
            print(f"     {name}, {method}: {scored(source, enlarge(source))}", flush=True)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (swatches, baselines)})
