import numpy as np
import pytest
from dynatile.core.base.gauge import Gauge, Stage, spell_seconds

PLAN = [Stage("Read", 20, 20), Stage("Cut", 50), Stage("Write", 10)]


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def test_a_job_that_keeps_to_its_plan_has_its_true_share_and_time_left():
    gauge = Gauge(PLAN, clock := Clock())
    for stage, start, length in (("Read", 0, 20), ("Cut", 40, 50), ("Write", 90, 10)):
        for done in range(length + 1):
            clock.now = start + done
            gauge.step(stage, done, length)
            assert gauge.share == pytest.approx(clock.now / 100)
            assert clock.now < 5 or gauge.seconds_left == pytest.approx(100 - clock.now)


def test_silent_work_moves_the_bar_but_never_past_the_next_stage():
    gauge = Gauge(PLAN, clock := Clock())
    gauge.step("Read", 0, 1)
    clock.now = 20
    gauge.step("Read", 1, 1)
    shares = []
    for clock.now in range(21, 500):
        gauge.tick()
        shares.append(gauge.share)
    assert 0.25 < shares[10] < 0.31 and shares[-1] <= 0.4 + 1e-9


def test_any_order_of_stages_gives_a_share_that_never_falls():
    random = np.random.default_rng(0)
    for _ in range(200):
        gauge, last = Gauge(PLAN, clock := Clock()), 0.0
        for _ in range(30):
            clock.now += random.random()
            gauge.step(random.choice(["Read", "Cut", "Write", "Other"]), *random.integers(0, 4, 2))
            assert last <= gauge.share <= 1
            last = gauge.share


def test_a_stage_that_comes_twice_does_not_skip_to_the_next_round():
    gauge = Gauge(PLAN * 3)
    for done in (0, 1, 0, 1):
        gauge.step("Read", done, 1)
    gauge.step("Cut", 1, 1)
    assert gauge.share == pytest.approx(0.3, abs=0.04)


def test_times_are_rounded():
    assert list(map(spell_seconds, (0.2, 7.4, 23, 58, 200, 7200))) == [
        "1 s",
        "7 s",
        "25 s",
        "1 min",
        "3 min",
        "2.0 h",
    ]
