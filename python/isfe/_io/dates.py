"""Dates and times as people write them."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from isfe._base.wording import option

MONTHS = (
    "january february march april may june july august september october november december"
).split()
WEEKDAY = re.compile(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
CLOCK = re.compile(
    r"(?i)[t ,]+(?P<hour>\d\d?):(?P<minute>\d\d)(:(?P<second>\d\d([.,]\d+)?))?"
    r" ?(?P<half>[ap]\.?m\.?)? ?(z|utc|gmt)?"
    r"((?P<sign>[+-])(?P<zone>\d\d):?(?P<zone_minutes>\d\d)?)?$"
)
PART = re.compile(r"(?i)(\d+)(?:st|nd|rd|th)?|([a-z]{3,})")
LAST_SHORT_YEAR = 68  # as in POSIX, a later one is of the twentieth century


def _month(word: str) -> int:
    return next((at for at, name in enumerate(MONTHS, 1) if name.startswith(word.lower())), 0)


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year <= LAST_SHORT_YEAR else 1900)


def _day(text: str, day_first: bool) -> datetime:
    """A date, or the first day of a month or a year."""
    found = PART.findall(text)
    numbers, words = ([each[at] for each in found if each[at]] for at in (0, 1))
    if len(found) == 1 and len(text) == 8:
        numbers = [text[:4], text[4:6], text[6:]]
    if not numbers or len(found) > 3 or len(words) > 1 or PART.sub("", text).strip(" ,./-"):
        raise ValueError
    if len(numbers[0]) == 4:
        year, *rest = numbers
    elif len(numbers[-1]) == 4 or len(found) == 3:
        *rest, year = numbers
        rest = rest[::-1] if day_first else rest
    else:
        raise ValueError
    month, day, *_ = *map(_month, words), *map(int, rest), 1, 1
    return datetime(_year(year), month, day)


def _moment(text: str, day_first: bool) -> tuple[datetime, timedelta]:
    """The time on the writer's clock, and how far that is ahead of UTC."""
    text = WEEKDAY.sub("", text.strip())
    if not (clock := CLOCK.search(text)):
        return _day(text, day_first), timedelta()
    hour, minute = int(clock["hour"]), int(clock["minute"])
    if hour > 24 or minute > 59:
        raise ValueError
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"][0] in "pP")
    time = timedelta(
        0, float((clock["second"] or "0").replace(",", ".")), hours=hour, minutes=minute
    )
    ahead = timedelta(hours=int(clock["zone"] or 0), minutes=int(clock["zone_minutes"] or 0))
    return _day(text[: clock.start()], day_first) + time, -ahead if clock["sign"] == "-" else ahead


def _reading(stamps: Sequence[str], day_first: bool) -> list[tuple[datetime, timedelta]] | str:
    """All the moments, or else the first stamp that is none."""
    found = []
    for stamp in stamps:
        try:
            found.append(_moment(stamp, day_first))
        except (ValueError, OverflowError):
            return stamp
    return found


def parse_dates(stamps: Sequence[str], day_first: bool | None) -> tuple[list[datetime], bool]:
    """The moments, and whether they were brought to UTC, as their time zones differ."""
    orders = (True, False) if day_first is None else (day_first,)
    readings = [_reading(stamps, each) for each in orders]
    if not (whole := [each for each in readings if not isinstance(each, str)]):
        stamp = max(map(str, readings), key=stamps.index)
        raise ValueError(
            f"the time stamp {stamp!r} is no number, nor a date like the others; mend it, as in "
            "2013-12-02 10:30"
        )
    if odd := [stamp for stamp, a, b in zip(stamps, whole[0], whole[-1], strict=True) if a != b]:
        raise ValueError(
            f"in the date {odd[0]!r} either the day or the month could be first; pass "
            f"{option('day_first', True)} or {option('day_first', False)}"
        )
    are_mixed = len({ahead for _, ahead in whole[0]}) > 1
    return [moment - ahead * are_mixed for moment, ahead in whole[0]], are_mixed
