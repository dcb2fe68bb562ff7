"""Dates and times as people write them. pandas reads them, and what is ambiguous is refused."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime
from functools import partial
from typing import Any

from isfe._base.wording import option

COMPACT_FORMATS = {
    6: "%Y%m",
    7: "%Y%j",
    8: "%Y%m%d",
    10: "%Y%m%d%H",
    12: "%Y%m%d%H%M",
    14: "%Y%m%d%H%M%S",
}
ZONE_HOURS = {"UT": 0, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8}
ZONE_HOURS |= {"PDT": -7, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9}
"""Those of mail (RFC 5322), and others that mean one thing; BST and IST do not."""
THREE_NUMBERS = re.compile(r"(?<![\d:/.-])(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?!\d)")
PLACES = {"day": (3, 2, 1), "month": (3, 1, 2), "year": (1, 2, 3)}
"""Where the year, the month and the day stand among three numbers, by which comes first."""
LAST_SHORT_YEAR = 68  # as in POSIX, a later one is of the twentieth century


def _zone_offset(match: re.Match[str]) -> str:
    if match[2] not in ZONE_HOURS:
        raise LookupError(match[2])
    return f"{match[1]} {ZONE_HOURS[match[2]]:+03}00"


RESPELLINGS: dict[str, str | Callable[[re.Match[str]], str]] = {
    r"\s*\([^)]*\)$|(UTC|GMT)(?=[+-])": "",  # in GMT+1, pandas would take the sign as POSIX does
    r"(:\d\d(?: [AP]M)?) (?!UTC|GMT|[AP]M)([A-Z]{2,4})\b": _zone_offset,
    r"^(\d+/[A-Za-z]+/\d{4}):": r"\1 ",
    r"(?i)^Q([1-4])\W?(\d{4})$": r"\2Q\1",
    r"(?i)^(\d{4})\W?Q([1-4])$": lambda x: f"{x[1]}-{3 * int(x[2]) - 2:02}",
    r"^(\d{4})-?W(\d\d)-?(\d?)": lambda x: str(
        date.fromisocalendar(int(x[1]), int(x[2]), int(x[3] or 1))
    ),
    r"^\d{4}-\d{3}(?!\d)": lambda x: str(datetime.strptime(x[0], "%Y-%j").date()),
}
"""Forms that pandas refuses or misreads, and how to write them for it."""


def _moment(text: str, first: str) -> datetime:
    """Read a stamp. If its date is three numbers, the one that comes `first` is named."""
    import pandas

    def in_iso_form(match: re.Match[str]) -> str:
        year, month, day = (int(match[at]) for at in PLACES[first])
        century = 0 if year >= 100 else 2000 if year <= LAST_SHORT_YEAR else 1900
        return str(date(year + century, month, day))

    for pattern, respelling in RESPELLINGS.items():
        text = re.sub(pattern, respelling, text)
    moment = pandas.Timestamp(THREE_NUMBERS.sub(in_iso_form, text))
    if not re.search(r"\d{4}|[-/]\d\d", text) or moment.year == 1:  # it names no year
        raise ValueError(text)
    return moment.to_pydatetime(warn=False)


def _read_all(stamps: Sequence[str], read: Callable[[str], datetime]) -> list[datetime] | str:
    """Read all the stamps, or else return the first stamp that is none."""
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
    """Read the moments, if numbers such as 20240131 or 202401311200 all are dates of our time."""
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
    """Read the moments, each with its zone if it names one."""
    if date_format is not None:
        found = _read_all(stamps, lambda text: datetime.strptime(text, date_format))
        if isinstance(found, str):
            raise _refuse(found, f"mend it, or change {option('date_format', date_format)}")
        return found
    firsts = {None: ["day", "month"], True: ["day"], False: ["month"]}[day_first]
    if not any(THREE_NUMBERS.search(stamp) for stamp in stamps):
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
            parts = "the day or the month"
            remedy = f"{option('day_first', True)} or {option('day_first', False)}"
            if whole[-1] is readings.get("year"):
                parts = "the year or the day"
                remedy = (
                    f"{option('day_first', True)}, or one such as "
                    f"{option('date_format', '%y-%m-%d')}"
                )
            raise ValueError(f"in the date {stamp!r} either {parts} could be first; pass {remedy}")
    return whole[0]
