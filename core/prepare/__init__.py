"""The stage before analysis: choose the shot, and correct the picture."""

from typing import TYPE_CHECKING

from ..base.lazy import on_demand

if TYPE_CHECKING:
    from .pipeline import frames_analysed, prepare
    from .settings import PrepareSettings
    from .stretch import with_stretch
else:
    __getattr__ = on_demand(
        __name__,
        {
            "frames_analysed": "pipeline",
            "prepare": "pipeline",
            "PrepareSettings": "settings",
            "with_stretch": "stretch",
        },
    )

__all__ = ["PrepareSettings", "frames_analysed", "prepare", "with_stretch"]
