"""Which clock cuts a log's days: that of its writer, of a zone that is named, or UTC."""

import zoneinfo
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone, tzinfo

import numpy as np

from isfe._base.types import Floats
from isfe._base.wording import option

CHECKED_MOMENTS = 200
EPOCH = datetime(1970, 1, 1)


def zone_named(name: str) -> tzinfo:
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError, TypeError):
        raise ValueError(
            f"{option('time_zone', name)} is no zone; give one such as 'Europe/Paris' or 'UTC'"
        ) from None


def _are_of_one_place(moments: Sequence[datetime]) -> bool:
    """Whether some zone's daylight saving explains all their offsets from UTC."""
    ordered = sorted(moments)
    offsets = [each.utcoffset() for each in ordered]
    changes = [at for at in range(1, len(offsets)) if offsets[at] != offsets[at - 1]]
    if len(changes) > CHECKED_MOMENTS:
        return False
    some = [ordered[at - before] for at in changes for before in (0, 1)]
    some += ordered[:: 1 + len(ordered) // CHECKED_MOMENTS]
    zones = map(zoneinfo.ZoneInfo, zoneinfo.available_timezones())
    return any(all(x.astimezone(zone).utcoffset() == x.utcoffset() for x in some) for zone in zones)


def clock_seconds(
    moments: Sequence[datetime], time_zone: str | None, by_days: bool
) -> tuple[Floats, str]:
    """Seconds since 1970 on the clock that is to cut them, and any words on which that is.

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
