"""The stage before analysis: choose the shot, the region and the axes, and correct the picture."""

from .picking import Candidate
from .pipeline import Prepared, frames_analysed, prepare, prepare_for_analysis
from .settings import PrepareSettings
from .stretch import with_stretch

__all__ = [
    "Candidate",
    "PrepareSettings",
    "Prepared",
    "frames_analysed",
    "prepare",
    "prepare_for_analysis",
    "with_stretch",
]
