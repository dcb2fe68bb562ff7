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
MOST_PAIRS = 0.9  # the share of all pairs from which a list counts as one of them all


def _are_end_times(cells: list[str], times: list[str]) -> bool:
    """Whether each number follows its line's time, by less than those times differ."""
    if len(cells) != len(times) or len(cells) < FEWEST_ROWS:
        return False
    ends, starts = (np.array([number(x) for x in each], float) for each in (cells, times))
    return bool((ends >= starts).all() and (ends - starts).std() < starts.std())


def _is_no_weight(title: str, cells: list[str], times: list[str]) -> bool:
    """Whether a column looks like times or row numbers."""
    if _are_end_times(cells, times):
        return True
    if TIME_OR_ID.fullmatch(title) or all(map(DATE.fullmatch, cells)):
        return True
    steps = np.diff([number(cell) or 0 for cell in cells])
    return len(cells) >= 2 * FEWEST_ROWS and bool((steps == 1).all())


def guess_weight(
    numeric: Mapping[int, tuple[str, list[str]]],
    times: list[str],
    is_plain: bool,
    options: ReadOptions,
) -> int | None:
    """The weights among the `numeric` columns, each a title and its cells, if none is named so.

    In a file that `is_plain`, with neither a header nor named end points, they come third.
    """
    first = next(iter(numeric), None)
    if first is not None and (
        (is_plain and first == 2) or (options.needs_weights and len(numeric) == 1)
    ):
        if options.needs_weights and _is_no_weight(*numeric[first], times):
            raise ValueError(
                f"its column of numbers, {numeric[first][0]!r}, looks like times or ids; pass "
                f"{option('weight', first)} if it holds the weights, or {option('weight', False)} "
                "to count the rows"
            )
        return first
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
    """Whether a file has about one line for every pair of its vertices, or one for each way."""
    sources, targets = set[int](), set[int]()
    for chunk in text.chunks():
        for seen, ends in zip((sources, targets), parser.feed(chunk).T, strict=True):
            seen.update(np.unique(ends).tolist())
    n = len(sources | targets)
    sizes = [len(sources) * len(targets)] + [n * (n - 1) / 2, n * (n - 1)] * (not two_mode)
    return n > 3 and any(MOST_PAIRS * size <= parser.n_records <= size + n for size in sizes)
