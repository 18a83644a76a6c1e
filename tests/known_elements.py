"""Flames, smoke and a wall, whose alpha and colours are known."""

import cv2
import numpy as np

SIDE, FRAMES = 64, 36


def bricks():
    """A dim red wall [row, column, RGB]."""
    y, x = np.indices((SIDE, SIDE))
    return np.where(((y % 8 == 0) | ((x + y // 8 * 8) % 16 == 0))[..., None], 0.08, (0.28, 0.12, 0.08))


def flames():
    """The alpha [time, row, column] of a flame that leaps and shrinks by chance, on a foot that stays."""
    y, x = np.indices((SIDE, SIDE))
    heights = np.random.default_rng(1).uniform(18, 50, FRAMES)
    return np.stack(
        [(6 * np.minimum(1 - (58 - y) / h - abs(x - 32) / 20, (58 - y) / 9)).clip(0, 1) for h in heights]
    )


def wisps():
    """The alpha of smoke that rises in the middle of the frame."""
    noise = cv2.GaussianBlur(np.random.default_rng(2).standard_normal((SIDE + 5 * FRAMES, SIDE)), (0, 0), 4)
    column = (1 - abs(np.arange(SIDE) - 32) / 22).clip(0)
    return np.stack([(0.4 + 7 * noise[5 * t : 5 * t + SIDE]).clip(0, 1) * column for t in range(FRAMES)])
