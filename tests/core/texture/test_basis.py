import numpy as np
import pytest
from dynatile.core.texture.basis import (
    BankLayout,
    bank_steps,
    find_weights,
    pack_banks,
    project,
    quantised,
    weighted_sum,
)


@pytest.mark.parametrize("count", [40, 700])
def test_weights_match_the_singular_value_decomposition(count):
    random = np.random.default_rng(0)
    rows = (random.standard_normal((count, 60)) * 0.8 ** np.arange(60)) @ random.standard_normal(
        (60, 300)
    ) + 5
    singular = np.linalg.svd(rows - rows.mean(0), compute_uv=False)
    weights, errors = find_weights(rows.astype(np.float32), 8)
    assert weights.shape == (count, 8)
    assert errors[:, -1].mean() == pytest.approx(np.square(singular[8:]).sum() / rows.size, rel=0.01)


def test_pictures_of_low_rank_come_back_from_the_atlas():
    random = np.random.default_rng(0)
    pictures = np.tensordot(random.dirichlet([1] * 4, 20), random.random((4, 6, 5, 7, 3)), 1).astype(
        np.float32
    )
    weights, _ = find_weights(pictures.reshape(20, -1).copy(), 10)
    assert weights.shape[1] == 3
    banks, scales = quantised(project(weights, iter(pictures)), np.uint8)
    atlas = pack_banks(BankLayout((7, 5), 6, 2, 4), banks, "Packing")
    for picture, own in zip(pictures, weights, strict=True):
        assert weighted_sum(atlas, 4, own * scales) == pytest.approx(picture[4], abs=0.008)


@pytest.mark.parametrize(("frames", "phases", "banks"), [(1, 1, 33), (32, 4, 39), (47, 1, 3), (90, 3, 9)])
def test_a_bank_is_one_step_from_the_first_at_every_frame(frames, phases, banks):
    layout = BankLayout((200, 150), frames, phases, banks, 4)
    places = np.array([[layout.locate(frame, bank)[1:] for bank in range(banks)] for frame in range(frames)])
    assert (places == places[:, :1] + bank_steps(layout)).all() and layout.fits
