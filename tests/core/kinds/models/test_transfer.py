"""Motion transfer, from clips whose motion is known."""

import json

import cv2
import numpy as np
import pytest
from dynatile.core.image.flow import warp
from dynatile.core.kinds.models.divergence import divergence
from dynatile.core.kinds.models.motion import learn_motion
from dynatile.core.kinds.models.moving import Amounts
from dynatile.core.kinds.models.settings import TransferSettings
from dynatile.core.kinds.models.transfer import animate, transfer
from dynatile.core.media import read_clip, write_clip, write_image
from dynatile.core.media.clip import Clip
from known_footage import GRASS, ground, ripples
from textures import changes

STILL = ground(64, 96)[::-1, ::-1].copy()


def moved(offsets):
    """A clip of another picture, shifted by each (dx, dy) [time, ..., 2]."""
    picture = (
        np.ascontiguousarray(ground(64, 96)[..., :1].repeat(3, 2) * (np.array(GRASS) / 128), np.float32) / 255
    )
    fields = (np.broadcast_to(-offset, (64, 96, 2)).astype(np.float32) for offset in offsets)
    return Clip.from_array(np.stack([warp(picture, field) for field in fields]))


def flows(frames):
    """Flow by another method than the transfer's own."""
    grey = frames[..., 1]
    pairs = zip(grey, np.roll(grey, -1, 0), strict=True)
    return np.stack([cv2.calcOpticalFlowFarneback(a, b, None, 0.5, 2, 13, 3, 5, 1.1, 0) for a, b in pairs])


def test_a_steady_flow_carries_over_and_the_loop_closes():
    result = transfer(STILL, moved(np.arange(40)[:, None] * (0.4, -0.2))).array()
    assert np.median(flows(result), (0, 1, 2)) == pytest.approx((0.4, -0.2), abs=0.1)
    assert changes(result)[0] < 1.3 * np.median(changes(result))
    assert np.abs(result.mean((0, 1, 2)) - STILL.mean((0, 1))).max() < 3


def test_a_sway_keeps_its_place_its_direction_and_its_rhythm():
    left = np.clip((40 - np.arange(96)) / 20, 0, 1)[:, None] * (0, 1.5)
    clip = moved(np.sin(2 * np.pi * np.arange(60) / 12)[:, None, None] * left)
    found = flows(transfer(STILL, clip, TransferSettings(frames=96)).array())
    across, down = found[:, 16:48, 6:18].mean((1, 2)).T
    assert down.std() > max(0.25, 4 * across.std(), 8 * found[:, :, 64:].std())
    assert np.abs(np.fft.rfft(down)).argmax() == pytest.approx(96 / 12, abs=1)


def test_the_result_is_nearer_its_driver_than_a_plain_warp_or_another_clip_is():
    slow, quick = (Clip.from_array(ripples(60, 32, 48, pace=pace, grain=3)) for pace in (3, 0.6))
    for driver, other in (slow, quick), (quick, slow):
        motion = learn_motion(driver)
        fitted, plain = (animate(STILL, motion, TransferSettings(), amounts=a) for a in (None, Amounts()))
        assert divergence(driver, fitted) < min(divergence(driver, plain), divergence(other, fitted))


def test_only_the_mask_moves_and_nothing_is_carried_into_it(command, tmp_path):
    still, mask = STILL.copy(), np.zeros_like(STILL)
    still[:30], mask[30:] = (255, 0, 255), 255
    for name, picture in ("still", still), ("mask", mask), ("empty", 0 * mask):
        write_image(tmp_path / f"{name}.png", picture)
    write_clip(moved(np.arange(16)[:, None] * (0, 1.0)), tmp_path / "clip")
    words = ("transfer", tmp_path / "still.png", tmp_path / "clip", "-o", tmp_path / "out", "--mask")
    status, _, said = command(*words, tmp_path / "empty.png")
    assert status == 2 and "mask is empty" in said and not (tmp_path / "out").exists()
    assert command(*words, tmp_path / "mask.png")[0] == 0
    frames = read_clip(tmp_path / "out").array()
    assert (frames[:, :30] == still[:30]).all() and frames[:, 36:].std(0).mean() > 2
    assert (frames[:, 30:, :, 2] - frames[:, 30:, :, 1].astype(int)).max() < 60


def test_the_command_reports_both_terms(command, tmp_path):
    write_image(tmp_path / "still.png", STILL)
    write_clip(moved(np.sin(np.arange(20))[:, None] * (1, 0)), tmp_path / "clip")
    words = (
        "transfer",
        tmp_path / "still.png",
        tmp_path / "clip",
        "--frames=16",
        "--json",
        "-o",
        tmp_path / "out",
    )
    figures = json.loads(command(*words)[1])
    error = read_clip(tmp_path / "out").array() - STILL.astype(float)
    assert figures["appearance"] == pytest.approx(np.sqrt(np.square(error).mean()), 1e-3)
    assert figures["motion"] > 0
    assert json.loads(command(*words, "--strength=0")[1]) == {"appearance": 0, "motion": None}
    status, _, said = command(
        "transfer", tmp_path / "still.png", tmp_path / "still.png", "-o", tmp_path / "x"
    )
    assert status == 2 and "too few frames" in said


def test_a_frozen_clip_leaves_the_still_as_it_is():
    assert (transfer(STILL, moved(np.zeros((12, 2)))).array() == STILL).all()
