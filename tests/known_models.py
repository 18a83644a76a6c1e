"""Footage with known dynamics, and its models."""

import numpy as np
from dynatile.core.kinds.models.analysis import fit_model, model_texture
from dynatile.core.kinds.models.settings import ModelSettings
from dynatile.core.kinds.store import save_texture
from dynatile.core.media.clip import Clip
from scipy.linalg import block_diag

POLES = (0.95 * np.exp(0.3j), 0.85 * np.exp(0.9j))


def modelled(frames, folder=None, seed=0, **settings):
    """The texture of an array of frames, stored if a folder is given."""
    model = fit_model(Clip.from_array(frames), ModelSettings(**{"model": "lds", **settings}))
    texture = model_texture(model, seed)
    return save_texture(texture, folder) if folder else texture


def system_clip(poles=POLES, length=600, seed=0):
    """uint8 frames of a system with these eigenvalues and their conjugates, seen through random images."""
    random = np.random.default_rng(seed)
    transition = block_diag(*([[p.real, -p.imag], [p.imag, p.real]] for p in poles))
    states = [np.zeros(len(transition))]
    for _ in range(length + 99):
        states.append(transition @ states[-1] + random.standard_normal(len(transition)))
    images = random.standard_normal((len(transition), 12, 16, 3))
    return np.rint(128 + 4 * np.tensordot(states[100:], images, 1)).clip(0, 255).astype(np.uint8)


def puffs(length=48):
    """RGBA: an orange blob that wanders over the left of a transparent black frame."""
    random, (row, column) = np.random.default_rng(0), np.indices((24, 36))
    frames = np.zeros((length, 24, 36, 4))
    for time, frame in enumerate(frames):
        away = np.hypot(column - 10 - 4 * np.sin(time / 2.3), row - 12 - 5 * np.cos(time / 3.7))
        frame[..., 3] = np.clip(6 - away, 0, 2) / 2
        frame[..., :3] = (frame[..., 3:] > 0) * random.uniform(0.8, 1, (24, 36, 1)) * (1, 0.5, 0.1)
    return np.rint(255 * frames).astype(np.uint8)
