"""Spreading NumPy's work on long arrays over threads."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from isfe._base.arrays import spans

T = TypeVar("T")


def map_slices(task: Callable[[slice], T], n: int, length: int, n_threads: int) -> list[T]:
    """Return the results on slices that cover n rows. The slices never depend on the threads."""
    parts = [slice(first, first + size) for first, size in spans(n, max(1, length))]
    if n_threads == 1 or len(parts) < 2:
        return [task(part) for part in parts]
    results: list[Any] = [None] * len(parts)
    waiting = deque(enumerate(parts))
    failures: list[BaseException] = []

    def work() -> None:
        while not failures:
            try:
                place, part = waiting.popleft()
            except IndexError:
                return
            try:
                results[place] = task(part)
            except BaseException as error:
                failures.append(error)

    helpers = []
    with suppress(RuntimeError):  # no room for another thread; fewer will do
        for _ in range(min(n_threads, len(parts)) - 1):
            helper = threading.Thread(target=work, daemon=True)
            helper.start()
            helpers.append(helper)
    try:
        work()
    finally:
        waiting.clear()
        for helper in helpers:
            helper.join()
    if failures:
        raise failures[0]
    return results


def map_lazily(task: Callable[[Any], T], items: Iterable[Any], n_threads: int) -> Iterator[T]:
    """Yield the results in order. If no thread can be started, this one does all the work."""
    items = list(items)
    pool = ThreadPoolExecutor(n_threads)
    try:
        try:
            futures = [pool.submit(task, item) for item in items]
        except RuntimeError:
            pool.shutdown(cancel_futures=True)
            yield from map(task, items)
            return
        futures.reverse()
        while futures:
            yield futures.pop().result()
    finally:
        pool.shutdown(cancel_futures=True)
