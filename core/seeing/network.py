"""The forward pass of DINOv2 (Oquab et al. 2023), a vision transformer, in NumPy.

It gives each square of a picture a vector. Squares that show the same kind of thing get like vectors,
whatever their light and their scale.
"""

import cv2
import numpy as np
from scipy.linalg.blas import sgemm

from .weights import Weights

SQUARE, HEADS, LAYERS = 14, 6, 12
# The mean and the deviation of the colours that it was trained on.
MEAN, DEVIATION = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]], np.float32)


def meanings(weights: Weights, picture: np.ndarray) -> np.ndarray:
    """Unit vectors [row, column, 384] for a uint8 RGB picture whose sides are multiples of `SQUARE`."""
    rows, columns = picture.shape[0] // SQUARE, picture.shape[1] // SQUARE
    squares = ((picture / np.float32(255) - MEAN) / DEVIATION).reshape(rows, SQUARE, columns, SQUARE, 3)
    squares = squares.transpose(0, 2, 4, 1, 3).reshape(rows * columns, -1)

    def linear(name: str, values: np.ndarray) -> np.ndarray:
        matrix = weights[f"{name}.weight"]
        result = _dots(values, matrix.reshape(len(matrix), -1).astype(np.float32))
        result *= weights.get(f"{name}.weight.scale", 1)
        result += weights[f"{name}.bias"]
        return result

    def normal(name: str, values: np.ndarray) -> np.ndarray:
        values = values - values.mean(1, keepdims=True)
        values /= np.sqrt(np.einsum("nv,nv->n", values, values) / values.shape[1] + 1e-6)[:, None]
        values *= weights[f"{name}.weight"]
        values += weights[f"{name}.bias"]
        return values

    tokens = np.vstack(
        [weights["embeddings.cls_token"][0], linear("embeddings.patch_embeddings.projection", squares)]
    )
    tokens += _places(weights["embeddings.position_embeddings"][0], rows, columns)
    for layer in (f"encoder.layer.{number}" for number in range(LAYERS)):
        seen = normal(f"{layer}.norm1", tokens)
        mixed = _attend(
            *(linear(f"{layer}.attention.attention.{n}", seen) for n in ("query", "key", "value"))
        )
        tokens += linear(f"{layer}.attention.output.dense", mixed) * weights[f"{layer}.layer_scale1.lambda1"]
        hidden = _gelu(linear(f"{layer}.mlp.fc1", normal(f"{layer}.norm2", tokens)))
        tokens += linear(f"{layer}.mlp.fc2", hidden) * weights[f"{layer}.layer_scale2.lambda1"]
    return unit(normal("layernorm", tokens)[1:]).reshape(rows, columns, -1)


def unit(vectors: np.ndarray) -> np.ndarray:
    """Each vector along the last axis at a length of 1."""
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + np.float32(1e-9))


def regridded(values: np.ndarray, rows: int, columns: int, method: int = cv2.INTER_LINEAR) -> np.ndarray:
    """[row, column, value] on another grid. OpenCV itself resizes no more than 128 channels."""
    down, across = (
        cv2.resize(np.eye(old, dtype=np.float32), (old, new), interpolation=method)
        for old, new in zip(values.shape, (rows, columns), strict=False)
    )
    return across @ (down @ values.reshape(len(values), -1)).reshape(rows, *values.shape[1:])


def _dots(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """`first @ second.T`. SciPy brings a quick BLAS of its own, which the NumPy of a Blender may lack."""
    return sgemm(1.0, second.T, first.T, trans_a=True).T


def _places(learnt: np.ndarray, rows: int, columns: int) -> np.ndarray:
    side = round((len(learnt) - 1) ** 0.5)
    grid = regridded(learnt[1:].reshape(side, side, -1), rows, columns, cv2.INTER_CUBIC)
    return np.vstack([learnt[:1], grid.reshape(rows * columns, -1)])


def _attend(query: np.ndarray, key: np.ndarray, value: np.ndarray) -> np.ndarray:
    width = query.shape[1] // HEADS
    query *= np.float32(width**-0.5)
    for head in (slice(start, start + width) for start in range(0, HEADS * width, width)):
        shares = _dots(query[:, head], key[:, head])
        shares -= shares.max(1, keepdims=True)
        np.exp(shares, out=shares)
        value[:, head] = _dots(shares, value[:, head].T) / shares.sum(1, keepdims=True)
    return value


def _gelu(values: np.ndarray) -> np.ndarray:
    """In the form of Hendrycks and Gimpel (2016) that needs no error function."""
    gate = values * values
    gate *= np.float32(0.0356774)
    gate += np.float32(0.7978846)
    gate *= values
    np.tanh(gate, out=gate)
    gate += 1
    gate *= values
    gate *= np.float32(0.5)
    return gate
