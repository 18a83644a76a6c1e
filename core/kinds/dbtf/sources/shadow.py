"""The direction of a light, from the shadow of the target's pin."""

import cv2
import numpy as np

from .target import DISC_RADIUS, PIN, PIN_RADIUS

TURNS = 360
# A shadow takes at least this share of the paper's light.
FAINTEST = 0.12
# The pin, and the glue at its foot, are taken to reach this far from its axis.
CLEARANCE = 2.0 * PIN_RADIUS


def light_from(disc: np.ndarray, camera: np.ndarray) -> np.ndarray | None:
    """The unit vector to the light, or None if no shadow is seen.

    `disc` is the rectified disc in linear grey, and `camera` points from its middle to the camera.
    """
    side, pixel = len(disc), 2 * DISC_RADIUS / len(disc)
    y, x = (np.indices(disc.shape) - (side - 1) / 2) * pixel * np.array([-1, 1])[:, None, None]
    # The pin itself seems to lie along the paper, away from the camera.
    tip = -PIN * camera[:2] / camera[2]
    along = np.clip((x * tip[0] + y * tip[1]) / (tip @ tip + 1e-9), 0, 1)
    hidden = np.hypot(x - along * tip[0], y - along * tip[1]) < CLEARANCE
    # A near lamp lights the paper unevenly.
    paper = cv2.morphologyEx(
        cv2.blur(disc, (3, 3)), cv2.MORPH_CLOSE, np.ones((side // 6, side // 6), np.uint8)
    )
    dark = cv2.blur(1 - disc / np.maximum(paper, 1e-4), (3, 3))
    depth = np.sort(dark[~hidden])[-round(1 / pixel**2)]
    if depth < FAINTEST:
        return None
    votes = np.where(hidden, 0, dark - depth / 2).astype(np.float32)
    middle = ((side - 1) / 2, (side - 1) / 2)
    rays = np.cumsum(cv2.warpPolar(votes, (side // 2, TURNS), middle, side / 2 - 1, cv2.INTER_LINEAR), axis=1)
    best = rays.max(1)
    if best.max() <= 0:
        return None
    # A short shadow is wide, so many rays do nearly as well as its middle one.
    weights = np.maximum(best - 0.8 * best.max(), 0)
    away = np.angle(weights @ np.exp(2j * np.pi * np.arange(TURNS) / TURNS))
    length = (rays[round(away / (2 * np.pi) * TURNS) % TURNS].argmax() + 0.5) * pixel - PIN_RADIUS
    towards = np.array([-length * np.cos(away), length * np.sin(away), PIN])
    return towards / np.linalg.norm(towards)
