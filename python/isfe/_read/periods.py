"""Cutting time stamps into periods, each of which becomes a layer."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.checks import check_count, check_flag
from isfe._base.types import Floats
from isfe._base.wording import option
from isfe._io.options import MOST_PERIODS
from isfe._io.text.table import number
from isfe._read.clocks import clock_seconds, zone_named
from isfe._read.dates import compact_dates, parse_dates

DAY, MONTH = 86_400, "month"
PERIOD_UNITS: dict[str, tuple[int, str]] = {
    r"s|secs?|seconds?": (1, "second"),
    r"t|mins?|minutes?": (60, "second"),
    r"h|hours?|hourly": (3600, "second"),
    r"d|days?|daily": (DAY, "second"),
    r"w(-sun)?|weeks?|weekly": (7 * DAY, "second"),
    r"(?-i:M[SE]?)|months?|monthly": (1, MONTH),
    r"qe?(-dec)?|qs(-jan)?|quarters?|quarterly": (3, MONTH),
    r"[ya]e?(-dec)?|[ya]s(-jan)?|years?|yearly|annual(ly)?": (12, MONTH),
}
UNIX_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
UNIX_SECONDS = (1e8, 1e10)  # from 1973 to 2286; times a thousand and so on for finer units
FIRST_MONDAY = 4 * DAY


def _period(every: Any) -> tuple[float, str | None]:
    """Parse a period into its length in seconds, in months, or in the stamps' own unit."""
    if isinstance(every, np.timedelta64):
        every = f"{every / np.timedelta64(1, 's'):f}s"
    every = getattr(every, "freqstr", every)  # one of pandas' offsets
    if isinstance(every, timedelta):
        every = f"{every.total_seconds():f}s"
    length, unit = every if isinstance(every, Real) else number(str(every)), None
    match = re.fullmatch(r"\s*(\d+\.?\d*)?\s*([A-Za-z-]+)\s*", str(every))
    for pattern, (size, kind) in PERIOD_UNITS.items():
        if match and re.fullmatch(pattern, match[2], re.IGNORECASE):
            length, unit = size * float(match[1] or 1), kind
    if length is None or not 0 < float(length) < math.inf or (unit == MONTH and length % 1):
        raise ValueError(
            f"{option('every', every)} is no period; give one like '1D', '30min', '2W', '1M' or "
            "'1Y', or a positive number in the stamps' unit"
        )
    return float(length), unit


def _date_names(seconds: Floats, coarsest: Sequence[str]) -> list[str]:
    """Return the moments in ISO form, as short as says them all exactly."""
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
    date_format: str | None = None
    time_zone: str | None = None

    def __post_init__(self) -> None:
        if self.every is not None and self.slices is not None:
            raise ValueError(f"give either {option('every')} or {option('slices')}, not both")
        if self.every is not None:
            _period(self.every)
        if self.slices is not None:
            check_count("slices", self.slices, highest=MOST_PERIODS)
        if self.day_first is not None:
            check_flag("day_first", self.day_first)
        if self.time_zone is not None:
            zone_named(self.time_zone)

    def _of_numbers(
        self, stamps: Sequence[str], numbers: Floats, unit: str | None
    ) -> tuple[Floats, str]:
        """Read numbers as dates if they are written as such, or if the period has a unit."""
        # Left uncut, dates keep their names; and a short one may well be a count.
        is_cut = unit or self.slices or (self.every is not None and numbers.min() > 1e7)
        if is_cut and (moments := compact_dates(stamps)):
            return clock_seconds(moments, None, False)[0], "dates without separators"
        if unit is None:
            return numbers, ""
        for name, size in UNIX_UNITS.items():
            if UNIX_SECONDS[0] <= numbers.min() / size <= numbers.max() / size < UNIX_SECONDS[1]:
                if self.time_zone is None:
                    return numbers / size, f"Unix {name}, in UTC"
                moments = [datetime.fromtimestamp(x, timezone.utc) for x in numbers / size]
                return self._on_clock(moments)[0], f"Unix {name}"
        if not all(re.fullmatch(r"[12]\d{3}", each) for each in stamps):
            raise ValueError(
                f"stamps such as {stamps[0]!r} are no dates; give {option('every')} as a number in "
                f"their unit, or give their {option('date_format')}"
            )
        return self._on_clock(parse_dates(stamps, None))

    def _on_clock(self, moments: Sequence[datetime]) -> tuple[Floats, str]:
        length, unit = (1.0, None) if self.every is None else _period(self.every)
        return clock_seconds(moments, self.time_zone, unit == MONTH or length % DAY == 0)

    def _times(self, stamps: Sequence[str], unit: str | None) -> tuple[Floats, str]:
        """Read stamps as numbers, or as seconds since 1970 with words on how they were read."""
        numbers = np.array([number(each) for each in stamps], float)
        is_number = np.isfinite(numbers) & (self.date_format is None)
        if is_number.all():
            return self._of_numbers(stamps, numbers, unit)
        if is_number.mean() >= 0.5:
            odd = stamps[int(is_number.argmin())]
            raise ValueError(f"the time stamp {odd!r} is no number like the others; mend it")
        return self._on_clock(parse_dates(stamps, self.day_first, self.date_format))

    def cut(self, stamps: Sequence[str]) -> tuple[NDArray[np.intp], list[str], str]:
        """Give each stamp's period, the periods' starts as names, and how stamps were read."""
        length, unit = (0.0, None) if self.every is None else _period(self.every)
        times, reading = self._times(stamps, unit)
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
