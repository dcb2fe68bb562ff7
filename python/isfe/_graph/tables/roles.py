"""Telling which columns of numbers are ids, dates, positions or labels, and no measurements."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from isfe._base.types import Bools, Floats
from isfe._graph.attributes import FEWEST_IDS, ID_SHARE, USES_OF_A_CODE
from isfe._graph.names import Names

LAST_WORDS = {
    "ids": "id ids index idx name no nr num number key code barcode accession entrez entrezgene "
    "cid taxid otu row zip zipcode unnamed subject patient participant",
    "dates": "date time timestamp datetime year month day week epoch dob",
    "positions": "chr chrom chromosome start end stop pos position bp strand tss lat latitude lon "
    "lng longitude",
    "labels": "class label labels target cluster group batch species type category sex gender "
    "outcome status y",
    "totals": "total totals sum",
}
"""For each role, the words in which the title of such a column ends."""
ROLE_OF_WORD = {word: role for role, words in LAST_WORDS.items() for word in words.split()}
WORDS_OF_A_TITLE = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
JUDGED_ROWS = 300
FEWEST_COUNTED = 8  # rows; fewer may rise in even steps by chance
ZEROS_OF_A_COUNT = 0.3  # with so many, a column such as "year" may well count a word


class Doubt(NamedTuple):
    """What a column looks like, and whether that is plain enough to set it aside."""

    role: str
    is_plain: bool


def role_of_title(title: Any) -> str | None:
    """The role that a column's title suggests."""
    text = str(title).strip()
    if text in ("", "#") or text.startswith(("Unnamed: ", "__index")):
        return "ids"
    words = WORDS_OF_A_TITLE.findall(text.replace("IDs", "ID"))
    return ROLE_OF_WORD.get(words[-1].lower()) if words else None


def _are_whole(numbers: Floats) -> Bools:
    with np.errstate(invalid="ignore"):
        return ((numbers % 1 == 0) | np.isnan(numbers)).all(axis=0)


def _count_rows(numbers: Floats) -> Bools:
    with np.errstate(invalid="ignore"):
        steps = np.diff(numbers, axis=0)
    are_even = (steps == steps[:1]) & (steps != 0)
    return np.asarray(are_even.all(axis=0) & (len(numbers) >= FEWEST_COUNTED))


def _are_compact_dates(numbers: Floats) -> Bools:
    """For each column, whether it holds days as in 20240131."""
    with np.errstate(invalid="ignore"):
        years, months, days = numbers // 10_000, numbers // 100 % 100, numbers % 100
    is_day = (abs(years - 2000) <= 100) & (abs(months - 6.5) < 6) & (abs(days - 16) < 16)
    return np.asarray((is_day | np.isnan(numbers)).all(axis=0) & is_day.any(axis=0))


def _is_borne_out(role: str, values: Floats, among_counts: bool) -> bool:
    """Whether a column of whole numbers is what its title suggests."""
    n_values = len(np.unique(values))
    if role == "ids" and n_values >= ID_SHARE * len(values):
        return True
    if among_counts and (role == "ids" or np.mean(values == 0) >= ZEROS_OF_A_COUNT):
        return False
    return role != "labels" or n_values <= len(values) / USES_OF_A_CODE


def doubtful_columns(numbers: NDArray[Any], titles: Names) -> dict[int, Doubt]:
    """The columns that seem to be no measurements. Those without titles are never plainly so."""
    some = numbers[:JUDGED_ROWS].astype(np.float64)
    is_whole, has_titles = _are_whole(some), not isinstance(titles, range)
    among_counts = is_whole.mean() > 0.75
    roles = [role_of_title(title) if has_titles else None for title in titles]
    if "positions" in roles:  # a gene's length comes with its start and its end
        roles = [
            "positions" if str(title).lower() in ("length", "width") else role
            for title, role in zip(titles, roles, strict=True)
        ]
    doubts = {}
    for at, role in enumerate(roles):
        if role is not None and (is_whole[at] or role not in ("ids", "labels")):
            known = some[:, at][~np.isnan(some[:, at])]
            is_plain = bool(is_whole[at]) and _is_borne_out(role, known, among_counts)
            doubts[at] = Doubt(role, is_plain or role == "totals")
    are_ids = _count_rows(some)
    are_ids[0] |= len(some) >= FEWEST_IDS and bool((some[1:, 0] > some[:-1, 0]).all())
    for role, is_such in ("ids", are_ids), ("dates", _are_compact_dates(some)):
        doubts |= dict.fromkeys(
            np.flatnonzero(is_such & is_whole).tolist(), Doubt(role, has_titles)
        )
    return dict(sorted(doubts.items()))
