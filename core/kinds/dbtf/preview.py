"""The picture that shows a multi-light texture at once."""

import numpy as np

from ...image.panels import TITLE_HEIGHT, panel, titled
from ...texture.texture import SynthesisSettings
from ..tiled.preview import patches_panel
from .plot import SIDE, hemispheres
from .texture import DbtfTexture


def preview(texture: DbtfTexture) -> np.ndarray:
    """The plot, beside the texture under its primary light and under the opposite one; and its patches."""
    angles, primary = texture.appearance.angles, texture.appearance.primary
    theta, phi = angles[primary, :2].tolist()
    size = texture.picture_size(SynthesisSettings())
    panels = [hemispheres(angles, primary)]
    for light in ((theta, phi), (theta, (phi + 180) % 360)):
        picture = texture.painter(size, SynthesisSettings(light=light))(0)
        panels.append(
            titled(panel(picture, (SIDE, SIDE))[0], "light {:.0f},{:.0f}".format(*light), (SIDE, SIDE))
        )
    picture = np.vstack([panels[0], np.hstack(panels[1:])])
    if texture.axes == "t":
        return picture
    box = (2 * SIDE, len(picture) - TITLE_HEIGHT)
    return np.hstack([picture, titled(patches_panel(texture.tiled_parts(), box), "Patches", box)])
