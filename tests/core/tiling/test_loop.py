import numpy as np
from dynatile.core.image.colour import to_float
from dynatile.core.image.cut import find_cut
from dynatile.core.media.clip import Clip
from dynatile.core.texture.closing import close_loop
from dynatile.core.tiling.loop import find_loop, similarity_matrix
from known_footage import ground, moved, ripples
from textures import changes, detail


def swinging(length, period):
    sway = 6 * np.sin(np.arange(length) * 2 * np.pi / period)
    return moved([ground(48, 64)] * length, np.stack([sway, 0 * sway], 1))


def test_frames_that_look_alike_but_move_apart_do_not_match():
    frames = swinging(60, 24)
    distance = similarity_matrix(to_float(frames))
    assert np.abs(frames[0].astype(int) - frames[12]).mean() < 1
    assert distance[0, 12] > 20 * distance[0, 24]


def test_a_periodic_clip_loops_at_its_period():
    assert find_loop(to_float(swinging(70, 23)), 25, 60).length == 46


def test_a_loop_has_no_jump_and_keeps_its_detail():
    frames = ripples(50, 48, 64)[:40]
    looped = close_loop(Clip.from_array(frames), find_loop(to_float(frames), 25, 100)).array()
    usual = changes(frames)[1:].mean()
    assert changes(frames)[0] > 2 * usual
    assert changes(looped).max() < 1.25 * usual
    assert detail(looped).mean((1, 2)).min() > 0.88 * detail(frames).mean()


def test_any_part_of_a_loop_reads_as_in_the_whole():
    frames = ripples(40, 24, 32)[:30]
    clip = close_loop(Clip.from_array(frames), find_loop(to_float(frames), 25, 100))
    whole = clip.array()
    for start, stop in [(0, 3), (5, len(clip) - 1), (len(clip) - 2, len(clip))]:
        assert np.array_equal(list(clip.read(start, stop)), whole[start:stop])


def test_fast_footage_switches_quickly_and_slow_footage_gently():
    def blended_frames(pace):
        a, b = (to_float(ripples(60, 40, 40, seed=seed, pace=pace)[:24]) for seed in (1, 2))
        weight = find_cut(a, b).weight
        return ((weight > 0) & (weight < 1)).sum(0).mean()

    assert blended_frames(0.5) < 5 < 10 < blended_frames(6)


def test_each_pixel_switches_where_the_runs_agree():
    a, b = (to_float(ripples(24, 40, 80, seed=seed, pace=0.7)) for seed in (1, 2))
    b[4:9, :, :30], b[15:20, :, 50:] = a[4:9, :, :30], a[15:20, :, 50:]
    switch = (find_cut(a, b).weight < 0.5).sum(0)
    assert 4 <= np.median(switch[:, :25]) <= 9
    assert 15 <= np.median(switch[:, 55:]) <= 20
