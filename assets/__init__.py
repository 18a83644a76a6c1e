"""The built-in sample clips. `python -m tools.samples` makes them."""

from pathlib import Path

from ..core.base.errors import DynatileError

SAMPLES = {
    "water": "water",
    "grass": "foliage",
    "fire": "fire",
    "sea": "water",
    "white_water": "waterfall",
    "smoke": "smoke",
    "clouds": "clouds",
}
"""The samples of the library, each with its subject."""
SNOW, SMOKE, CLOUDS = (Path(__file__).with_name(f"{name}.mp4") for name in ("snow", "smoke", "clouds"))
"""What weather, smoke and a sky are made of where no clip is given."""
MEADOW = Path(__file__).with_name("meadow")
"""A multi-light set of grass in wind, rendered by `python -m tools.samples.meadow`."""
OPEN_WATER = Path(__file__).with_name("sea.mp4")
"""Deep water under a sky, which a sea and a river are made of when no clip is given."""
WHITE_WATER = Path(__file__).with_name("white_water")
"""The texture that foam is made of, from `python -m tools.samples.white_water`."""


def sample_path(name: str) -> Path:
    """The video file of the built-in sample `name`, one of `SAMPLES`."""
    if name not in SAMPLES:
        raise DynatileError(f"There is no sample called {name!r}. Choose one of {', '.join(SAMPLES)}.")
    return Path(__file__).with_name(f"{name}.mp4")


def sample_title(name: str) -> str:
    return name.replace("_", " ").title()


def thumbnail_path(name: str) -> Path:
    """A small square picture of a sample."""
    return sample_path(name).with_suffix(".jpg")
