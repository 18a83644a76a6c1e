"""Pictures and layers files for the tests of animated stills."""

import cv2
import numpy as np
from dynatile.core.media import write_image


def noise(height, width, colour=(0.5, 0.5, 0.5), contrast=0.1, seed=0, grain=1.5):
    """A float32 texture round a colour."""
    field = cv2.GaussianBlur(np.random.default_rng(seed).normal(size=(height, width)), (0, 0), grain)
    return (colour + contrast * (field / field.std())[..., None]).clip(0, 1).astype(np.float32)


def box(top, bottom, left, right, shape=(120, 160)):
    mask = np.zeros(shape, bool)
    mask[top:bottom, left:right] = True
    return mask


SKY, WATER = box(0, 45, 0, 160), box(75, 120, 0, 160)
TREE, BOAT = box(15, 68, 20, 36), box(85, 100, 90, 125)


def harbour():
    """Sky, bank and water, with a green tree and a red boat."""
    picture = noise(120, 160, (0.5, 0.4, 0.2))
    picture[SKY] = noise(120, 160, (0.55, 0.7, 0.9), 0.05, 1, grain=4)[SKY]
    for seed, (mask, colour) in enumerate(
        [(WATER, (0.1, 0.25, 0.5)), (TREE, (0.1, 0.6, 0.1)), (BOAT, (0.85, 0.1, 0.1))], 2
    ):
        picture[mask] = noise(120, 160, colour, 0.05, seed)[mask]
    return np.rint(picture * 255).astype(np.uint8)


def write_layers(folder, picture, *layers, top=""):
    """A layers file. Each layer is (bool mask, motion, further lines...)."""
    name = "picture.exr" if picture.dtype.kind == "f" else "picture.png"
    write_image(folder / name, picture)
    lines = [f'image = "{name}"', top]
    for number, (mask, motion, *more) in enumerate(layers):
        write_image(folder / f"{motion}{number}.png", np.dstack([mask * np.uint8(255)] * 3))
        lines += ["[[layer]]", f'mask = "{motion}{number}.png"', f'motion = "{motion}"', *more]
    (folder / "layers.toml").write_text("\n".join(lines))
    return folder / "layers.toml"
