"""The stage before analysis: choose the shot, the region and the axes, and correct the picture."""

from .pipeline import Prepared, frames_analysed, prepare, prepare_for_analysis
from .settings import PrepareSettings

__all__ = ["PrepareSettings", "Prepared", "frames_analysed", "prepare", "prepare_for_analysis"]
