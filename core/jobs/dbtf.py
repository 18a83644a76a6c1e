"""From a multi-light set on disk to a stored texture."""

from contextlib import nullcontext
from pathlib import Path

import numpy as np

from ..base.axes import Axes
from ..base.errors import DynatileError
from ..base.report import note
from ..files.output import PathLike
from ..kinds.dbtf.analysis import analyze_set
from ..kinds.dbtf.archive import is_zip, unpacked
from ..kinds.dbtf.footage import open_samples
from ..kinds.dbtf.listing import Listing, list_samples
from ..kinds.dbtf.plot import preview
from ..kinds.dbtf.settings import DbtfSettings
from ..kinds.dbtf.texture import DbtfTexture
from ..media.clip import Clip
from ..tiling.lattice import SMALLEST_SIDE
from .saving import texture_job


def import_set(source: PathLike, output: PathLike, settings: DbtfSettings | None = None) -> DbtfTexture:
    """Analyse the set that a file lists, or a folder or zip holds, into a texture folder at `output`."""
    settings, source = settings or DbtfSettings(), Path(source)
    with texture_job(output) as job:
        job.reads(source)
        with unpacked(source) if is_zip(source) else nullcontext(source) as root:
            listing = list_samples(root)
            inputs = [sample.path for sample in listing.samples]
            if root != source and (stray := [path for path in inputs if root not in path.resolve().parents]):
                raise DynatileError(
                    f"{source}: names {stray[0].name}, which is outside the zip. Put it inside."
                )
            job.reads(*inputs)
            clips = open_samples(listing, settings)
            angles = _angles(listing, settings)
            texture = analyze_set(clips, angles, _axes(listing, clips[0], settings), settings)
        for remarks in (job.remarks.notes, job.remarks.warnings):
            remarks[:] = [text.replace(str(root), str(source)) for text in remarks]
        texture.preview = preview(texture)
        stored = job.save(texture, source, settings, crop=list(settings.crop or ()) or None)
    assert isinstance(stored, DbtfTexture)
    return stored


def _angles(listing: Listing, settings: DbtfSettings) -> np.ndarray:
    angles = np.array([sample.angles for sample in listing.samples])
    angles[:, 1::2] = (settings.phi_zero + angles[:, 1::2] * (-1 if settings.clockwise else 1)) % 360
    return angles.round(4)


def _axes(listing: Listing, clip: Clip, settings: DbtfSettings) -> Axes:
    small = [axis for axis, side in zip("xy", (clip.width, clip.height), strict=True) if side < SMALLEST_SIDE]
    if not settings.axes and (small or listing.form == "lp"):
        note("The whole frame is kept." + " To tile it, use --axes xyt." * (not small))
        return Axes.T
    if any(axis in (settings.axes or "") for axis in small):
        raise DynatileError(
            f"{clip.name}: {clip.width}x{clip.height} pixels is too small to tile. Use --axes t."
        )
    return Axes(settings.axes or "xyt")
