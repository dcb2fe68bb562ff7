"""Dates and times as people write them: dateutil reads them, and what is ambiguous is refused."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from functools import lru_cache, partial
from typing import Any

from dateutil import parser

from isfe._base.wording import option

ISO = re.compile(
    r"\d{4}(-?W\d\d(-?\d)?|-\d{3}|-\d\d(-\d\d)?|\d{3,4})?([T ]\d[\d:.,]*(Z|[+-][\d:]+)?)?"
)
COMPACT_FORMATS = {
    6: "%Y%m",
    7: "%Y%j",
    8: "%Y%m%d",
    10: "%Y%m%d%H",
    12: "%Y%m%d%H%M",
    14: "%Y%m%d%H%M%S",
}
QUARTER = re.compile(
    r"(?i)(?P<year>\d{4})\W?Q(?P<quarter>[1-4])|Q(?P<first>[1-4])\W?(?P<last>\d{4})"
)
CLOCK = re.compile(
    r"(?i)(?:[ ,:]|t(?=\d))+(?P<time>\d\d?(?::\d\d| ?[ap]\.?m\b).*?)(?P<year> \d{4})?$"
)
ZONE_HOURS = {"UT": 0, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8}
ZONE_HOURS |= {"PDT": -7, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9}
"""Those of mail (RFC 5322), and others that mean one thing; BST and IST do not."""
ORDERS = {"day": "%d-%m-{}", "month": "%m-%d-{}", "year": "{}-%m-%d"}
"""The ways to read three numbers, by which comes first."""
LAST_SHORT_YEAR = 68  # as in POSIX, a later one is of the twentieth century


class _Words(parser.parserinfo):
    def convertyear(self, year: int, century_specified: bool = False) -> int:
        """Unlike dateutil's own, it does not depend on today's date."""
        if year >= 100 or century_specified:
            return year
        return year + (2000 if year <= LAST_SHORT_YEAR else 1900)


def _zone(name: str | None, offset: int | None) -> timezone | None:
    if offset is None and name is not None and name not in ZONE_HOURS:
        raise LookupError(name)
    if offset is None:
        return None if name is None else timezone(timedelta(hours=ZONE_HOURS[name]))
    return timezone(timedelta(seconds=offset))


@lru_cache(1 << 17)
def _clock(text: str) -> datetime:
    """The time and any zone. In GMT+1 the sign is that of ISO 8601, and not that of POSIX."""
    plain = re.sub(r"(?i)\s*\([^)]*\)$|(utc|gmt)(?=[+-])", "", text)
    return parser.parse(plain, default=datetime.min, tzinfos=_zone)


@lru_cache(1 << 14)
def _day(text: str, first: str) -> datetime:
    """A date, or the first day of a longer period. Of three numbers, this one comes `first`."""
    if found := QUARTER.fullmatch(text):
        quarter = int(found["quarter"] or found["first"])
        return datetime(int(found["year"] or found["last"]), 3 * quarter - 2, 1)
    if ISO.fullmatch(text):
        return parser.isoparse(text)
    numbers = re.findall(r"\d+", text)
    has_month = any(_Words().month(word) for word in re.findall(r"[A-Za-z]+", text))
    if len(numbers) == 3 and not has_month and not re.search(r"^\d+[A-Za-z]", text):
        year = "%Y" if max(map(len, numbers)) == 4 else "%y"
        order = ORDERS["year" if len(numbers[0]) == 4 else first]
        return datetime.strptime("-".join(numbers), order.format(year))
    if len(numbers) < 2 and max(map(len, numbers), default=0) != 4:  # there is no year
        raise ValueError(text)
    day = parser.parse(text, _Words(), default=datetime.min)
    if day.year == datetime.min.year:
        raise ValueError(text)
    return day


def _moment(text: str, first: str) -> datetime:
    """A log has far fewer days and times of day than stamps, so each part is read only once."""
    if ISO.fullmatch(text):
        with suppress(ValueError):
            return datetime.fromisoformat(text)  # quicker, where it knows the form
        return parser.isoparse(text)
    if not (clock := CLOCK.search(text)):
        return _day(text, first)
    day = _day(text[: clock.start()] + (clock["year"] or ""), first)
    return datetime.combine(day, _clock(clock["time"]).timetz())


def _read_all(stamps: Sequence[str], read: Callable[[str], datetime]) -> list[datetime] | str:
    """All the moments, or else the first stamp that is none."""
    found = []
    for stamp in stamps:
        try:
            found.append(read(stamp.strip()))
        except (ValueError, OverflowError):
            return stamp
        except LookupError as zone:
            raise ValueError(
                f"the time zone {zone} in {stamp!r} is unknown or ambiguous; write it as in +01:00"
            ) from None
    return found


def compact_dates(stamps: Sequence[str]) -> list[datetime] | None:
    """The moments, if numbers such as 20240131 or 202401311200 all are dates of our time."""
    digits = [stamp.removesuffix(".0") for stamp in stamps]
    form = COMPACT_FORMATS.get(len(digits[0]))
    if not form or not all(
        len(x) == len(digits[0]) and x[:2] in ("18", "19", "20") for x in digits
    ):
        return None
    found = _read_all(digits, lambda text: datetime.strptime(text, form))
    if isinstance(found, str) or [each.strftime(form) for each in found] != digits:
        return None
    return found


def _refuse(stamp: str, remedy: str) -> ValueError:
    return ValueError(
        f"the time stamp {stamp!r} is no number, nor a date like the others; {remedy}"
    )


def parse_dates(
    stamps: Sequence[str], day_first: bool | None, date_format: str | None = None
) -> list[datetime]:
    """The moments, each with its zone if it names one."""
    if date_format is not None:
        found = _read_all(stamps, lambda text: datetime.strptime(text, date_format))
        if isinstance(found, str):
            raise _refuse(found, f"mend it, or change {option('date_format', date_format)}")
        return found
    firsts = {None: ["day", "month"], True: ["day"], False: ["month"]}[day_first]
    if not any(re.match(r"\D*\d\d?\W+\d\d?\W+\d\d", stamp) for stamp in stamps):
        firsts = firsts[:1]
    readings: dict[str, Any] = {x: _read_all(stamps, partial(_moment, first=x)) for x in firsts}
    whole = [each for each in readings.values() if not isinstance(each, str)]
    # Short years come first only with dashes, or where nothing else makes sense.
    if not day_first and (
        not whole or (day_first is None and re.match(r"\d\d-\d\d-\d\d\b", stamps[0]))
    ):
        readings["year"] = _read_all(stamps, partial(_moment, first="year"))
        whole += [] if isinstance(readings["year"], str) else [readings["year"]]
    if not whole:
        remedy = f"mend it, as in 2013-12-02 10:30, or give its {option('date_format')}"
        raise _refuse(max(readings.values(), key=stamps.index), remedy)
    for stamp, *moments in zip(stamps, *whole, strict=True) if whole[1:] else ():
        if len(set(moments)) > 1:
            parts, remedy = (
                "the day or the month",
                f"{option('day_first', True)} or {option('day_first', False)}",
            )
            if whole[-1] is readings.get("year"):
                parts, remedy = (
                    "the year or the day",
                    f"{option('day_first', True)}, or one such as "
                    f"{option('date_format', '%y-%m-%d')}",
                )
            raise ValueError(f"in the date {stamp!r} either {parts} could be first; pass {remedy}")
    return whole[0]
