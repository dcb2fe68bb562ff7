"""Progress bars for long work."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from isfe._base.parallel import stop_if_cancelled

T = TypeVar("T")

CREEP = 0.06

_shown = ContextVar("isfe_progress", default=False)


@contextmanager
def show_progress() -> Iterator[None]:
    """Show a bar for long steps inside a `with` block, if stderr is a terminal.

    Yields
    ------
    None
        Nothing; the block runs with bars on.

    Examples
    --------
    >>> with isfe.show_progress():
    ...     fit = isfe.ISFE().fit([[0, 1], [1, 0]])
    """
    token = _shown.set(True)
    try:
        yield
    finally:
        _shown.reset(token)


class _Bar:
    """Moves towards the end of the current stage, a little with each step of any inner loop."""

    def __init__(self, label: str) -> None:
        from tqdm import tqdm

        self.shown = tqdm(
            desc=label,
            total=1,
            leave=False,
            delay=1,
            disable=None,
            bar_format="{l_bar}{bar}| {elapsed}",
        )
        self.stage_end = 0.0
        self._done = 0.0

    def move_to(self, fraction: float) -> None:
        if fraction > self._done:
            self.shown.update(fraction - self._done)
            self._done = fraction

    def creep(self) -> None:
        self.move_to(self._done + CREEP * (self.stage_end - self._done))


_bar: ContextVar[_Bar | None] = ContextVar("isfe_bar", default=None)


@contextmanager
def one_bar(label: str) -> Iterator[None]:
    """Show one progress bar for the work in this block, which `stage` divides up."""
    if not _shown.get() or _bar.get():
        yield
        return
    bar = _Bar(label)
    token = _bar.set(bar)
    try:
        yield
    finally:
        _bar.reset(token)
        bar.shown.close()


def stage(end: float) -> None:
    """End the last stage, and begin one that ends at this fraction of the work."""
    if (bar := _bar.get()) and end > bar.stage_end:
        bar.move_to(bar.stage_end)
        bar.stage_end = end


def _watched(steps: Iterable[T], bar: _Bar | None) -> Iterator[T]:
    """Yield the steps, advancing the bar and stopping if the work was cancelled."""
    if bar and not bar.stage_end:
        bar.stage_end = 1.0  # work without stages
    for step in steps:
        stop_if_cancelled()
        yield step
        if bar:
            bar.creep()


def progress(
    steps: Iterable[T], label: str, total: float | None = None, unit: str = "step"
) -> Iterable[T]:
    """Iterate over the steps of a long loop, which moves any bar and can be cancelled."""
    if (bar := _bar.get()) or not _shown.get():
        return _watched(steps, bar)
    from tqdm import tqdm

    return tqdm(steps, label, total, leave=False, delay=1, disable=None, unit=unit)
