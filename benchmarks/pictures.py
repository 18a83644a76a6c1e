"""Write a picture that a page of the docs shows."""

from pathlib import Path

import cv2
import numpy as np

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"


def write_picture(name: str, picture: np.ndarray) -> None:
    """Store 8-bit RGB as docs/images/NAME.jpg."""
    data = cv2.imencode(".jpg", picture[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 85])[1]
    (IMAGES / f"{name}.jpg").write_bytes(data.tobytes())
