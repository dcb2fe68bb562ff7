"""Guessing which column of an edge list has the weights. If in doubt, it refuses."""

import re
from collections.abc import Mapping

import numpy as np

from isfe import _core
from isfe._base.wording import option
from isfe._io.options import ReadOptions
from isfe._io.text.decoding import Text
from isfe._io.text.endpoint_checks import DATE, FEWEST_ROWS
from isfe._io.text.table import number

TIME_OR_ID = re.compile(
    r"(?i)(.*[\W_])?(t|ts|(unix|date)?time(stamp)?|date|year|month|week|day|hour|start|end|wave"
    r"|period|begin|stop|finish|until|onset|terminus|at"
    r"|(row|edge)?id|index|row|key)|.*(?-i:[a-z](I[dD]|Time|Date|Year|At))"
)
CALENDAR_RANGES = ((1800, 2100), (190001, 210012), (19000101, 21001231), (3e8, 4e9), (3e11, 4e12))
"""Years, months and days without separators, and Unix times in seconds and in milliseconds."""
MOST_PAIRS = 0.9  # the fraction of all pairs from which a list counts as one of them all


def _are_end_times(cells: list[str], times: list[str]) -> bool:
    """Tell whether each number follows its line's time, by less than those times differ."""
    if len(cells) != len(times) or len(cells) < FEWEST_ROWS:
        return False
    ends, starts = (np.array([number(x) for x in each], float) for each in (cells, times))
    return bool((ends >= starts).all() and (ends - starts).std() < starts.std())


def _is_no_weight(column_name: str, cells: list[str], times: list[str]) -> bool:
    """Tell whether a column is plainly times or ids, by its name or its values."""
    if _are_end_times(cells, times):
        return True
    if TIME_OR_ID.fullmatch(column_name) or all(map(DATE.fullmatch, cells)):
        return True
    steps = np.diff(sorted(number(cell) or 0 for cell in cells))
    return len(cells) >= 2 * FEWEST_ROWS and bool((steps == 1).all())


def _may_be_times(cells: list[str]) -> bool:
    """Tell whether numbers look like years, dates or Unix times, or rise as a log's clock does."""
    values = np.array([number(cell) or 0 for cell in cells])
    low, high, is_whole = values.min(), values.max(), not (values % 1).any()
    if any(first <= low and high <= last for first, last in CALENDAR_RANGES):
        return is_whole or low > CALENDAR_RANGES[0][1]
    # Sorted weights are skewed, where a clock runs evenly.
    is_even = np.median(values) > low + (high - low) / 4
    is_rising = len(values) >= 4 * FEWEST_ROWS and bool((np.diff(values) >= 0).all())
    return is_whole and is_even and is_rising and len(np.unique(values)) > FEWEST_ROWS


def guess_weight(
    numeric: Mapping[int, tuple[str, list[str]]],
    times: list[str],
    is_plain: bool,
    options: ReadOptions,
) -> int | None:
    """Find the weights among the `numeric` columns, each a name and its cells.

    In a file that `is_plain`, with neither a header nor named endpoints, they come third. In any
    other they are the only column of numbers, times and ids aside.
    """
    is_third = is_plain and 2 in numeric
    candidates = {2: numeric[2]} if is_third else numeric
    plausible = [j for j, column in candidates.items() if not _is_no_weight(*column, times)]
    if not options.needs_weights:
        # A column of zeros and ones may be a flag; `lists_all_pairs` tells if it marks the edges.
        plausible = [
            j
            for j in plausible
            if not _may_be_times(numeric[j][1]) and (is_third or not is_yes_or_no(numeric[j][1]))
        ]
        is_wanted = is_third or options.weighted is None
        return plausible[0] if len(plausible) == 1 and is_wanted else None
    if len(plausible) == 1:
        return plausible[0]
    if len(candidates) == 1:
        (j,) = candidates
        raise ValueError(
            f"its column of numbers, {numeric[j][0]!r}, looks like times or ids; pass "
            f"{option('weight', j)} if it holds the weights, or {option('weight', False)} "
            "to count the rows"
        )
    if options.threshold is not None or (options.weighted and numeric):
        raise ValueError(
            f"{option('weighted' if options.weighted else 'threshold')} needs weights, and no "
            f"column clearly holds them; name it with {option('weight')}"
            + f", or pass {option('weight', False)} to count the rows"
            * (options.threshold is None)
        )
    return None


def is_yes_or_no(cells: list[str]) -> bool:
    return {number(cell) for cell in cells} <= {0, 1, None}


def lists_all_pairs(text: Text, parser: _core.EdgeListParser, two_mode: bool) -> bool:
    """Tell whether a file has about one line for every pair of its vertices, or one each way."""
    sources, targets = set[int](), set[int]()
    for chunk in text.chunks():
        for seen, ends in zip((sources, targets), parser.feed(chunk).T, strict=True):
            seen.update(np.unique(ends).tolist())
    n = len(sources | targets)
    sizes = [len(sources) * len(targets)] + [n * (n - 1) / 2, n * (n - 1)] * (not two_mode)
    return n > 3 and any(MOST_PAIRS * size <= parser.n_records <= size + n for size in sizes)
