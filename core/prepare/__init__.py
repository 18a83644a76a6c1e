"""The stage before analysis: choose the shot, the region and the axes, and correct the picture."""

from typing import TYPE_CHECKING

from ..base.lazy import on_demand

if TYPE_CHECKING:
    from .picking import Candidate
    from .pipeline import Prepared, frames_analysed, prepare, prepare_for_analysis
    from .settings import PrepareSettings
    from .stretch import with_stretch
else:
    __getattr__ = on_demand(
        __name__,
        {
            "Candidate": "picking",
            "Prepared": "pipeline",
            "frames_analysed": "pipeline",
            "prepare": "pipeline",
            "prepare_for_analysis": "pipeline",
            "PrepareSettings": "settings",
            "with_stretch": "stretch",
        },
    )

__all__ = [
    "Candidate",
    "PrepareSettings",
    "Prepared",
    "frames_analysed",
    "prepare",
    "prepare_for_analysis",
    "with_stretch",
]
