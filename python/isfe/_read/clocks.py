"""Which clock cuts a log's days: that of its writer, of a zone that is named, or UTC."""

import zoneinfo
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone, tzinfo

import numpy as np

from isfe._base.types import Floats
from isfe._base.wording import option

EPOCH = datetime(1970, 1, 1)


def zone_named(name: str) -> tzinfo:
    """Look up a time zone by its IANA name."""
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError, TypeError):
        raise ValueError(
            f"{option('time_zone', name)} is no zone; give one such as 'Europe/Paris' or 'UTC'"
        ) from None


def _are_of_one_place(moments: Sequence[datetime]) -> bool:
    """Tell whether the offsets from UTC change by an hour twice a year, as daylight saving does."""
    ordered = sorted(moments)
    offsets = np.array([(each.utcoffset() or timedelta()).total_seconds() for each in ordered])
    n_years = 1 + (ordered[-1] - ordered[0]).days // 365
    return bool(np.ptp(offsets) <= 3600 and np.count_nonzero(np.diff(offsets)) <= 2 * n_years)


def clock_seconds(
    moments: Sequence[datetime], time_zone: str | None, by_days: bool
) -> tuple[Floats, str]:
    """Count the seconds since 1970 on the clock that is to cut them, and say which that is.

    Only periods of whole days follow daylight saving; shorter ones would merge the repeated hour.
    """
    offsets, words = {each.utcoffset() for each in moments}, "dates"
    zone = None if time_zone is None else zone_named(time_zone)
    if zone is None and len(offsets) > 1:
        if by_days and None not in offsets and _are_of_one_place(moments):
            words = "dates on one place's clock, with its daylight saving"
        else:
            zone = timezone.utc
            words = f"dates in UTC, as their time zones differ ({option('time_zone')} sets another)"
    if zone is not None:
        if not by_days and (zoned := next((x for x in moments if x.tzinfo), None)):
            zone = timezone(zoned.astimezone(zone).utcoffset() or timedelta())
        moments = [each.astimezone(zone) if each.tzinfo else each for each in moments]
    return np.array([(x.replace(tzinfo=None) - EPOCH).total_seconds() for x in moments]), words
