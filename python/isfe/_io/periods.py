"""Cutting time stamps into periods, each of which becomes a layer."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.checks import check_count, check_flag
from isfe._base.types import Floats
from isfe._base.wording import option
from isfe._io.dates import parse_dates
from isfe._io.text.table import number

MOST_PERIODS = 2000
DAY, MONTH = 86_400, "month"
PERIOD_UNITS: dict[str, tuple[int, str]] = {
    r"s|secs?|seconds?": (1, "second"),
    r"mins?|minutes?": (60, "second"),
    r"h|hours?|hourly": (3600, "second"),
    r"d|days?|daily": (DAY, "second"),
    r"w|weeks?|weekly": (7 * DAY, "second"),
    r"(?-i:M[SE]?)|months?|monthly": (1, MONTH),
    r"q|quarters?|quarterly": (3, MONTH),
    r"y|years?|yearly": (12, MONTH),
}
UNIX_SECONDS = (1e8, 1e10)  # from 1973 to 2286; times a thousand and so on for finer units
FIRST_MONDAY = 4 * DAY


def _period(every: Any) -> tuple[float, str | None]:
    """Its length in seconds or in months, or in the stamps' own unit."""
    if isinstance(every, timedelta):
        every = f"{every.total_seconds():f}s"
    length, unit = every if isinstance(every, Real) else number(str(every)), None
    match = re.fullmatch(r"\s*(\d+\.?\d*)?\s*([A-Za-z]+)\s*", str(every))
    for pattern, (size, kind) in PERIOD_UNITS.items():
        if match and re.fullmatch(pattern, match[2], re.IGNORECASE):
            length, unit = size * float(match[1] or 1), kind
    if length is None or not 0 < float(length) < math.inf or (unit == MONTH and length % 1):
        raise ValueError(
            f"{option('every', every)} is no period; give one like '1D', '30min', '2W', '1M' or "
            "'1Y', or a positive number in the stamps' unit"
        )
    return float(length), unit


def _times(stamps: Sequence[str], needs_dates: bool, day_first: bool | None) -> tuple[Floats, str]:
    """Plain numbers and no words, or seconds since 1970 and words on how they were read."""
    numbers = np.array([number(each) for each in stamps], float)
    if np.isfinite(numbers).all():
        if not needs_dates:
            return numbers, ""
        for unit, name in (
            (1, "seconds"),
            (1e3, "milliseconds"),
            (1e6, "microseconds"),
            (1e9, "nanoseconds"),
        ):
            if UNIX_SECONDS[0] <= numbers.min() / unit <= numbers.max() / unit < UNIX_SECONDS[1]:
                return numbers / unit, f"Unix {name}, in UTC"
        if not all(re.fullmatch(r"[12]\d{3}(\d{4})?", each) for each in stamps):
            raise ValueError(
                f"stamps such as {stamps[0]!r} are no dates; give {option('every')} as a number in "
                "their unit"
            )
    moments, are_mixed = parse_dates(stamps, day_first)
    seconds = np.array(moments, "datetime64[us]").astype(np.int64) / 1e6
    return seconds, "dates in UTC, as their time zones differ" if are_mixed else "dates"


def _date_names(seconds: Floats, coarsest: Sequence[str]) -> list[str]:
    """The moments in ISO form, as short as says them all exactly."""
    moments = np.rint(seconds * 1e6).astype("datetime64[us]")
    units = (*coarsest, "D", "m", "s", "us")
    unit = next(each for each in units if (moments.astype(f"datetime64[{each}]") == moments).all())
    return [str(each).replace("T", " ") for each in moments.astype(f"datetime64[{unit}]")]


def _check_count(count: float) -> int:
    if count > MOST_PERIODS:
        raise ValueError(
            f"its times make {count:,.0f} layers, over the limit of {MOST_PERIODS:,}; give a "
            f"longer period with {option('every')}, or a number with {option('slices')}"
        )
    return int(count)


@dataclass(frozen=True)
class Periods:
    """How to cut time: by a period, into so many equal slices, or else at every distinct stamp."""

    every: Any = None
    slices: int | None = None
    day_first: bool | None = None

    def __post_init__(self) -> None:
        if self.every is not None and self.slices is not None:
            raise ValueError(f"give either {option('every')} or {option('slices')}, not both")
        if self.every is not None:
            _period(self.every)
        if self.slices is not None:
            check_count("slices", self.slices, highest=MOST_PERIODS)
        if self.day_first is not None:
            check_flag("day_first", self.day_first)

    def cut(self, stamps: Sequence[str]) -> tuple[NDArray[np.intp], list[str], str]:
        """Each stamp's period, the periods' starts as their names, and how stamps were read."""
        length, unit = (0.0, None) if self.every is None else _period(self.every)
        times, reading = _times(stamps, unit is not None, self.day_first)
        first, span = times.min(), np.ptp(times)
        if reading and self.every is not None and unit is None:
            raise ValueError(
                f"{option('every', self.every)} needs a unit for dates, as in "
                f"{option('every', '1D')}"
            )
        if unit == MONTH:
            months = (
                np.floor(times).astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
            )
            first = months.min() - months.min() % math.gcd(int(length), 12)
            starts = np.arange(first, months.max() + 1, int(length)).astype("datetime64[M]")
            starts = starts.astype("datetime64[s]").astype(np.float64)
        elif self.every is not None:
            if unit:  # periods begin at midnight, and weeks on Mondays
                first -= first % DAY if length % (7 * DAY) else (first - FIRST_MONDAY) % (7 * DAY)
                first += (times.min() - first) // length * length
            starts = first + length * np.arange(
                _check_count((times.max() - first) / length + 1 + 1e-9)
            )
        elif self.slices:
            starts = first + span * np.arange(self.slices) / self.slices
        else:
            starts = np.unique(times)
        _check_count(len(starts))
        names = (
            [f"{each:.12g}" for each in starts]
            if abs(first) < 1e12
            else [f"{x:.0f}" for x in starts]
        )
        if reading:
            whole = np.floor(starts) if self.slices and span > self.slices else starts
            names = _date_names(whole, ("Y", "M") if unit == MONTH else ())
        if len(set(names)) < len(names):
            raise ValueError(f"its times are too alike for {len(names):,} layers; ask for fewer")
        slack = 1e-9 * length  # so that 0.3 is not put before a period that starts at 3 * 0.1
        return np.searchsorted(starts, times + slack, "right") - 1, names, reading
