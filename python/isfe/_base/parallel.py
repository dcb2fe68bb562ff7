"""Spreading work over threads: NumPy's on long arrays, and the independent steps of a fit."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from contextvars import ContextVar, copy_context
from functools import partial
from typing import Any, Generic, TypeVar

from isfe._base.arrays import spans

T = TypeVar("T")

_failures: ContextVar[tuple[list[BaseException], ...]] = ContextVar("isfe_failures", default=())
"""What was raised in each `map_threads` that this thread works for."""


def stop_if_cancelled() -> None:
    """End this thread's task if one beside it has failed, or was interrupted."""
    if any(_failures.get()):
        raise CancelledError


def map_threads(task: Callable[[Any], T], items: Sequence[Any], n_threads: int) -> list[T]:
    """Apply a task to each item, on this thread and some helpers. The first failure is raised."""
    if n_threads == 1 or len(items) < 2:
        return [task(item) for item in items]
    results: list[Any] = [None] * len(items)
    waiting = deque(range(1, len(items)))  # this thread takes the first
    failures: list[BaseException] = []

    def work(places: deque[int]) -> None:
        _failures.set((*_failures.get(), failures))
        while not failures:
            try:
                place = (places or waiting).popleft()
            except IndexError:
                return
            try:
                results[place] = task(items[place])
            except BaseException as error:
                failures.append(error)

    helpers = []
    try:
        with suppress(RuntimeError):  # no room for another thread; fewer will do
            for _ in range(min(n_threads, len(items)) - 1):
                run = partial(copy_context().run, work, waiting)
                (helper := threading.Thread(target=run, daemon=True)).start()
                helpers.append(helper)
        copy_context().run(work, deque([0]))
        for helper in helpers:
            helper.join()
    except BaseException as error:  # an interrupt while waiting
        failures.append(error)
        raise
    if failures:
        raise failures[0]
    return results


def map_slices(task: Callable[[slice], T], n: int, length: int, n_threads: int) -> list[T]:
    """Apply a task to slices that cover n rows. The slices never depend on the threads."""
    parts = [slice(first, first + size) for first, size in spans(n, max(1, length))]
    return map_threads(task, parts, n_threads)


def together(steps: Sequence[Callable[[], Any]], n_threads: int) -> list[Any]:
    """Run steps that share no random generator and change nothing that another reads."""
    return map_threads(lambda step: step(), steps, n_threads)


def looking_ahead(
    needed: Callable[[], T],
    likely: Callable[[], object],
    n_threads: int,
    still_wanted: Callable[[T], bool] = lambda _: True,
) -> T:
    """Run the `needed` step. A spare thread meanwhile runs a `likely` one, which fills a cache.

    That one is cancelled if the result shows that it is not wanted after all.
    """
    results: list[T] = []

    def run_needed() -> None:
        results.append(needed())
        if not still_wanted(results[0]):
            raise CancelledError

    try:
        together([run_needed, likely][:n_threads], n_threads)
    except CancelledError:
        if not results:
            raise
    return results[0]


class lazy(Generic[T]):
    """`functools.cached_property`, without the lock that all instances share before Python 3.12."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        value = vars(instance)[self._compute.__name__] = self._compute(instance)
        return value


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
