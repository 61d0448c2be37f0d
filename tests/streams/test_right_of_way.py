"""Routine work gives way to an operator's event, briefly, and is never starved."""

import random

import pytest

from wearplan.streams.right_of_way import RightOfWay


class Clock:
    now = 1000.0

    def __call__(self):
        return self.now


def held_after(way, clock, seconds):
    clock.now += seconds
    return way.is_held


def test_it_is_held_from_a_claim_until_just_after_the_release():
    way = RightOfWay(clock := Clock())
    way.release("monitor")
    assert not way.is_held
    way.claim("monitor")
    assert held_after(way, clock, 0.02)
    way.release("monitor")
    assert held_after(way, clock, 0.009)
    way.release("monitor")
    assert not held_after(way, clock, 0.002)


def test_one_role_does_not_release_the_claim_of_another_but_a_claim_lapses():
    way = RightOfWay(clock := Clock())
    way.claim("monitor")
    way.claim("decision")
    way.release("monitor")
    assert held_after(way, clock, 0.09)
    assert not held_after(way, clock, 0.02)


@pytest.mark.parametrize("claims_a_second", [20, 200])
def test_a_flood_of_operators_events_leaves_routine_work_half_the_time(claims_a_second):
    way, draw, held = RightOfWay(clock := Clock()), random.Random(0), 0
    clock.now += 3600  # A quiet hour earns no more than the reserve.
    for _ in range(20_000):
        if draw.random() < claims_a_second / 1000:
            way.claim(draw.choice(["monitor", "decision"]))
        held += held_after(way, clock, 0.001)
    assert 8 < held / 1000 <= 20 / 2 + 0.5
