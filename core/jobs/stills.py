"""From a layers file to a stored texture."""

from pathlib import Path
from typing import Any

from ..base.axes import Axes
from ..base.kinds import TILED
from ..files.output import PathLike
from ..kinds.stills.animate import animate, choose_layout, preview
from ..kinds.stills.recipe import read_recipe
from ..kinds.tiled.texture import TiledTexture
from ..media import read_image
from ..texture.atlas import Atlas
from ..texture.texture import Texture
from ..tiling.lattice import Lattice
from ..tiling.tiling import find_tiling
from .saving import texture_job


def animate_file(path: PathLike, output: PathLike, cache: Path | None = None, **overrides: Any) -> Texture:
    """Animate the layers file at `path` into a texture folder. `overrides` replace its `StillSettings`."""
    with texture_job(output) as job:
        recipe = read_recipe(Path(path), **overrides)
        job.reads(path, *recipe.inputs)
        picture = read_image(recipe.image)
        layout = choose_layout((picture.shape[1], picture.shape[0]), recipe.settings)
        clip, cutouts = animate(picture, recipe, layout, cache)
        atlas = Atlas.pack(layout, [clip], "Animating")
        texture = TiledTexture(
            kind=TILED,
            size=layout.page,
            frames=layout.frames,
            fps=clip.fps,
            axes=Axes.T,
            alpha=clip.alpha,
            atlas=atlas,
            tiling=find_tiling(atlas.page, layout.frames, Lattice(layout.page, (0, 0)), 1, 1, 0),
            preview=preview(atlas, cutouts),
        )
        layers = [{"mask": layer.mask.name, "motion": layer.settings.motion} for layer in recipe.layers]
        crop = [0, 0, picture.shape[1], picture.shape[0]]
        return job.save(texture, recipe.image, recipe.settings, layers=layers, crop=crop)
