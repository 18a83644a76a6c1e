"""From a multi-light set on disk to a stored texture."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..base.axes import Axes
from ..base.errors import DynatileError
from ..base.message import fix
from ..base.options import Settings
from ..base.report import note
from ..files.output import PathLike
from ..kinds.dbtf.analysis import analyze_set
from ..kinds.dbtf.preview import preview
from ..kinds.dbtf.settings import DbtfSettings
from ..kinds.dbtf.sources import OpenSet
from ..kinds.dbtf.sources.archive import is_zip, unpacked
from ..kinds.dbtf.sources.footage import as_asked, matched, open_height, open_samples
from ..kinds.dbtf.sources.listing import list_samples
from ..kinds.dbtf.sources.ptm import read_ptm
from ..kinds.dbtf.sources.relightable import read_relight, under_dome
from ..kinds.dbtf.sources.renders import find_renders, opened_renders
from ..kinds.dbtf.sources.takes import find_takes, open_takes
from ..kinds.dbtf.sources.ubo import btf_clips, find_btf, read_btf
from ..kinds.dbtf.texture import DbtfTexture
from ..kinds.store import is_texture, load_texture
from ..media.clip import Clip
from ..media.fitted import find_fitted
from ..tiling.lattice import SMALLEST_SIDE
from .saving import TextureJob, texture_job


def import_set(source: PathLike, output: PathLike, settings: DbtfSettings | None = None) -> DbtfTexture:
    """Analyse the set that a file lists, or a folder or zip holds, into a texture folder at `output`."""
    with texture_job(output) as job:
        return store_set(Path(source), settings or DbtfSettings(), job, Path(source))


def store_set(
    source: Path, settings: DbtfSettings, job: TextureJob, origin: Path, *more: Settings
) -> DbtfTexture:
    """End a job with the texture of a set. It records its `origin`, and any `more` settings."""
    texture = analyze_source(source, settings, job)
    texture.preview = preview(texture)
    stored = job.save(texture, origin, settings, *more, crop=list(settings.crop or ()) or None)
    assert isinstance(stored, DbtfTexture)
    return stored


def is_set(path: Path) -> bool:
    """Whether a path is a multi-light texture, or a set that a file lists or holds."""
    if is_texture(path):
        return isinstance(load_texture(path), DbtfTexture)
    if find_fitted(path) or find_renders(path):
        return True
    if path.is_dir():
        return any(
            entry.suffix.lower() in (".lp", ".btf") or entry.name.lower() == "samples.csv"
            for entry in path.iterdir()
        )
    return path.suffix.lower() in (".csv", ".lp", ".btf", ".zip")


def analyze_source(source: Path, settings: DbtfSettings, job: TextureJob) -> DbtfTexture:
    """The texture of a set on disk, as part of a job."""
    job.reads(source, settings.depth)
    with open_set(source, settings, job) as found:
        first = found.clips[0]
        axes, height = _axes(found.form, first, settings), open_height(settings, first)
        return analyze_set(found.clips, found.angles, axes, settings, height, found.heights)


@contextmanager
def open_set(source: Path, settings: DbtfSettings, job: TextureJob) -> Iterator[OpenSet]:
    """The samples of a set, which can be read within the block."""
    with unpacked(source) if is_zip(source) else nullcontext(source) as root:
        if renders := find_renders(root):
            job.reads(*renders[1].values())
            with opened_renders(*renders) as found:
                assert found.heights
                asked = partial(as_asked, settings=settings)
                heights = found.heights.changed(asked, settings.scale)
                angles = _turned(found.angles, settings)
                yield replace(found, clips=[*map(asked, found.clips)], angles=angles, heights=heights)
        elif file := find_btf(root):
            btf = read_btf(file)
            clips = [as_asked(clip, settings) for clip in btf_clips(btf, file.name)]
            yield OpenSet(clips, _turned(btf.angles, settings), "btf")
        elif fitted := find_fitted(root):
            picture = read_relight(fitted) if fitted.is_dir() else read_ptm(fitted)
            clips, angles = under_dome(picture, fitted.name)
            yield OpenSet([as_asked(clip, settings) for clip in clips], _turned(angles, settings), "fitted")
        elif takes := find_takes(root):
            job.reads(*takes)
            clips, angles = open_takes(takes)
            yield OpenSet(matched(clips, settings), _turned(angles, settings), "takes")
        else:
            listing = list_samples(root)
            inputs = [sample.path for sample in listing.samples]
            if root != source and (stray := [path for path in inputs if root not in path.resolve().parents]):
                raise DynatileError(
                    f"{source}: names {stray[0].name}, which is outside the zip. Put it inside."
                )
            job.reads(*inputs)
            angles = _turned(np.array([sample.angles for sample in listing.samples]), settings)
            yield OpenSet(open_samples(listing, settings), angles, listing.form)
    for remarks in (job.remarks.notes, job.remarks.warnings):
        remarks[:] = [text.renamed(str(root), str(source)) for text in remarks]


def _turned(angles: np.ndarray, settings: DbtfSettings) -> np.ndarray:
    angles = angles.copy()
    angles[:, 1::2] = (settings.phi_zero + angles[:, 1::2] * (-1 if settings.clockwise else 1)) % 360
    return angles.round(4)


def _axes(form: str, clip: Clip, settings: DbtfSettings) -> Axes:
    small = [axis for axis, side in zip("xy", (clip.width, clip.height), strict=True) if side < SMALLEST_SIDE]
    if not settings.axes and (small or form in ("lp", "fitted")):
        note("The whole frame is kept." + f" To tile it, use {fix('axes', 'xyt')}." * (not small))
        return Axes.T
    if any(axis in (settings.axes or "") for axis in small):
        raise DynatileError(
            f"{clip.name}: {clip.width}x{clip.height} pixels is too small to tile. Use {fix('axes', 't')}."
        )
    return Axes(settings.axes or "xyt")
