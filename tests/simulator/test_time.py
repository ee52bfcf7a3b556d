"""Virtual time."""

import asyncio
import gc
import time
from functools import partial
from time import monotonic
from time import sleep as pause

import pytest
from pytest import approx

from i2caudit import simulate

CHIPS = ["LM75@0x48"]


class Driver:
    wait = time.sleep

    def __init__(self):
        self.delay = time.sleep


def by_default(seconds, sleep=time.sleep):
    sleep(seconds)


def by_keyword(seconds, *, sleep=time.sleep):
    sleep(seconds)


def closure(sleep):
    return lambda seconds: sleep(seconds)


def test_every_way_to_sleep_takes_only_virtual_time():
    driver, enclosed, bound = Driver(), closure(time.sleep), partial(time.sleep, 1)
    with simulate(CHIPS) as sim:
        began = monotonic(), time.time()
        for sleep in (time.sleep, pause, driver.wait, driver.delay, by_default, by_keyword, enclosed, sim.sleep):
            sleep(1)
        bound()
        asyncio.run(asyncio.sleep(1))
        assert (monotonic() - began[0], time.time() - began[1]) == approx((10, 10), abs=1e-3)
    assert {type(each) for each in (time.sleep, pause, monotonic, driver.delay, Driver.wait, bound.func)} == {type(len)}


def test_the_heap_is_not_searched_for_each_block(monkeypatch):
    searches, search, drivers = [], gc.get_referrers, []
    monkeypatch.setattr(gc, "get_referrers", lambda *objects: searches.append(1) or search(*objects))
    for count in range(4):
        drivers += [Driver()] * (count == 1)
        searches.clear()
        with simulate(CHIPS):
            pass
    assert searches == []


def test_time_is_put_back_after_an_exception():
    with pytest.raises(ZeroDivisionError), simulate(CHIPS):
        _ = 1 / 0
    assert type(time.sleep) is type(len)


def test_a_loop_on_the_clock_ends_and_each_run_is_the_same():
    def run():
        with simulate(CHIPS) as sim:
            until = time.monotonic_ns() + 10**7
            while time.monotonic_ns() < until:
                pass
            sim.smbus().read_word_data(0x48, 0)
        return list(sim.script())

    first = run()
    assert (first, first[-1][:6]) == (run(), "0.0100")
