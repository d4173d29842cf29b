"""Jobs on threads."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from graphwave._support.workers import checkpoint, ordered_map

PATIENCE = 60  # reached only when a test is about to fail


def test_results_keep_their_order_when_jobs_finish_out_of_it():
    def job(second_done, item):
        if item == 0:
            assert second_done.wait(PATIENCE)
        second_done.set()
        return item

    assert list(ordered_map(job, threading.Event(), range(20), 2)) == list(range(20))
    assert list(ordered_map(job, None, [], 2)) == []


def test_threads_run_only_a_little_ahead():
    started = []
    for item in ordered_map(lambda log, item: log.append(item) or item, started, range(100), 2):
        assert max(started) <= item + 4


def test_one_failure_stops_the_other_jobs():
    running, finished = threading.Event(), []

    def job(_, item):
        if item == 0:
            running.wait(PATIENCE)
            raise KeyError("mine")
        running.set()
        for _ in range(100 * PATIENCE):
            checkpoint()
            time.sleep(0.01)
        finished.append(item)

    with pytest.raises(KeyError, match="mine"):
        list(ordered_map(job, None, range(2), 2))
    assert finished == []


def test_the_callers_pool_is_still_usable_after_a_failure():
    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(ZeroDivisionError):
            list(ordered_map(divmod, 1, [0, 1, 2], pool))
        assert pool.submit(checkpoint).result() is None
