"""Steps that run beside each other, and are cancelled when they prove needless."""

import threading

import pytest

from isfe._base.parallel import looking_ahead, stop_if_cancelled


def test_a_likely_step_that_is_not_wanted_after_all_is_cancelled():
    started, outcomes = threading.Event(), []

    def likely():
        started.set()
        try:
            for _ in range(10_000):
                stop_if_cancelled()
                threading.Event().wait(0.002)
            outcomes.append("finished")
        finally:
            outcomes.append("ended")

    assert looking_ahead(lambda: started.wait(20), likely, 2, lambda _: False) is True
    assert outcomes == ["ended"]


@pytest.mark.parametrize(("n_threads", "n_runs"), [(1, 0), (2, 1)])
def test_a_likely_step_runs_only_on_a_spare_thread(n_threads, n_runs):
    runs = []
    assert looking_ahead(lambda: 7, lambda: runs.append(1), n_threads) == 7
    assert len(runs) == n_runs


def test_an_error_of_the_needed_step_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        looking_ahead(lambda: 1 / 0, lambda: None, 2)
