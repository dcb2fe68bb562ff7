"""The two or three plain sentences with which the summary and the report begin."""

import itertools
import re
from collections.abc import Hashable, Sequence

import numpy as np

from isfe._base.types import Bools
from isfe._base.wording import phrase, shown_text
from isfe._graph.simplify import listed
from isfe._groups.table import GroupTable, short
from isfe._summary.fitted import Fitted
from isfe.plot._layout import degrees_vary

MOST_SAID = 6  # items in one sentence
CONCENTRATED = 0.25  # of the edges' endpoints, at a tenth of the vertices
MOST_DESCRIBED = 12  # groups, each on a line
ARBITRARY = 0.6  # a mean confidence, below which the groups are not to be relied on
CLEAR_RATIO = 1.5  # of two odds, from which one is said to lead


def in_a_row(words: list[str]) -> str:
    """Join words as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _sizes(sizes: np.ndarray, noun: str) -> str:
    """Say how many groups there are, and of what sizes."""
    if len(sizes) == 1:
        return f"the {sizes[0]:,} {noun} form one group"
    each = in_a_row([f"{size:,}" for size in sizes])
    if len(sizes) > 4:
        each = f"{sizes.min():,} to {sizes.max():,}" if np.ptp(sizes) else f"{sizes[0]:,} each"
    return f"the {sizes.sum():,} {noun} fall into {len(sizes)} groups of {each}"


def _isolated(fitted: Fitted) -> str:
    """Return the words for the vertices that are set apart as a last group."""
    degrees = fitted.degrees[fitted.is_isolated]
    kinds = {"without edges": (degrees == 0).any(), "in tiny components": degrees.any()}
    noun = "vertex" if len(degrees) == 1 else "vertices"
    return f"{len(degrees):,} {noun} {' or '.join(filter(kinds.__getitem__, kinds))}"


def _groups(fitted: Fitted, table: GroupTable, is_real: Bools) -> str:
    """Return the first sentence: how many groups there are, and whether they mean anything."""
    rows, cols = table.axes
    sides = {"rows": rows, "columns": cols} if rows[0] != cols[0] else {"vertices": rows}
    sizes = {noun: table.sizes[own[is_real[own]]] for noun, own in sides.items()}
    text = ", and ".join(_sizes(own, noun) for noun, own in sizes.items() if len(own))
    tree, confidence = fitted.tree, fitted.confidence
    if tree and fitted.n_groups is not None:
        text += f", as asked; the best count is {tree.count:,}"
    elif is_real.sum() <= len(sides):
        text += ": beyond their degrees, no clear pattern was found"
    elif tree and tree.is_continuum:
        text += ", but these are only convenient cuts of a continuum: no valley separates them"
    elif confidence is not None and confidence[~fitted.is_isolated].mean() < ARBITRARY:
        text += ", but most of them could well belong to another"
    if fitted.is_isolated.any():
        return f"Apart from a last group of {_isolated(fitted)}, {text}."
    return f"T{text[1:]}."


def _habit(sums: np.ndarray, noun: str) -> str:
    """Tell whether more or less lies inside the groups than the degrees alone would put there."""
    inside, by_chance = sums.trace() / sums.sum(), sums.sum(0) @ sums.sum(1) / sums.sum() ** 2
    odds, odds_by_chance = inside * (1 - by_chance), by_chance * (1 - inside)
    if max(odds, odds_by_chance) <= CLEAR_RATIO * min(odds, odds_by_chance):
        return ""
    habit = "prefer" if inside > by_chance else "avoid"
    return (
        f"Vertices {habit} their own group: {inside:.0%} of the {noun} inside groups, where "
        f"chance would put {by_chance:.0%}."
    )


def _pattern(table: GroupTable) -> str:
    """Compute how the groups connect: inside against between, or else the strongest tie."""
    graphon, values, pairs = table.graphon, table.graphon.values, table.pairs
    measure, noun = ("mean weight", "weight lies") if graphon.family else ("density", "edges lie")
    if graphon.sides is None and values.min() >= 0 and (habit := _habit(values * pairs, noun)):
        return habit
    a, b = np.unravel_index(np.where(pairs > 0, values, -np.inf).argmax(), values.shape)
    where = f"from group {a} to group {b}" if graphon.directed else f"between groups {a} and {b}"
    where = f"inside group {a}" if a == b else where
    overall = short(np.average(values, weights=pairs))
    return f"The {measure} is highest {where}: {short(values[a, b])}, against {overall} overall."


def _degrees(degrees: np.ndarray, noun: str) -> str:
    """Give the median degree, or say how concentrated the degrees are if they vary much."""
    fraction = np.sort(degrees)[len(degrees) - len(degrees) // 10 :].sum() / max(1, degrees.sum())
    if fraction < CONCENTRATED or not degrees_vary(degrees):
        return f"Among the {noun}, the median degree is {np.median(degrees):,.0f}."
    return (
        f"Degrees vary much: the best connected tenth of the {noun} hold {fraction:.0%} of the "
        "edges' ends."
    )


def findings(fitted: Fitted) -> str:
    """Return what was found, for a reader who does not know the method."""
    table, pairs, degrees = fitted.group_table, fitted.observed[0].pairs, fitted.degrees
    if not degrees.any():
        return f"The {pairs.n:,} vertices have no edges."
    of_degrees = _degrees(degrees[: pairs.shape[0]], "rows" if pairs.two_mode else "vertices")
    if table is None or fitted.groups is None:
        return f"This method gives each pair's probability of an edge, but no groups. {of_degrees}"
    is_real = np.bincount(fitted.groups, ~fitted.is_isolated) > 0
    has_pattern = is_real.sum() > len(pairs.vertex_sides())
    pattern = [_pattern(table)] if has_pattern else []
    return " ".join([_groups(fitted, table, is_real), *pattern, of_degrees])


def are_ordered(names: Sequence[Hashable]) -> bool:
    """Tell whether layers are named by rising numbers or dates."""
    texts = list(map(str, names))
    if len({re.sub(r"[-+\d.:e ]+", "#", text) for text in texts}) > 1:
        return False
    keys = [[float(x) for x in re.findall(r"(?:^-)?\d+(?:\.\d+)?", text)] for text in texts]
    return all(a < b for a, b in itertools.pairwise(keys))


def layer_findings(fitted: Fitted) -> list[tuple[str, str]]:
    """Find which layers share a graphon, or for ordered ones where the changes fall."""
    if (layers := fitted.result.layers) is None or len(layers.names) < 2:
        return []
    names, groups = layers.names, layers.groups
    starts = [str(names[at]) for at in (np.flatnonzero(np.diff(groups)) + 1).tolist()]
    sets = [
        [str(x) for x in itertools.compress(names, groups == g)] for g in range(groups.max() + 1)
    ]
    if len(sets) == 1:
        text = f"The {len(names):,} layers look like repeats of one graphon."
    elif len(sets) == len(names):
        text = f"Each of the {len(names):,} layers has its own graphon."
    elif are_ordered(names) and len(starts) <= MOST_SAID:
        text = f"The graphon changes at {in_a_row(starts)}, and holds between."
        if len(sets) <= len(starts):
            text += f" Some periods are alike again, so there are {len(sets)} graphons in all."
    else:
        shared = [f"({listed(each, 4)})" for each in sets if each[1:]]
        more = [f"{len(shared) - MOST_SAID} more sets"] if len(shared) > MOST_SAID else []
        text = (
            f"The {len(names):,} layers have {len(sets)} graphons. These share one: "
            f"{in_a_row(shared[:MOST_SAID] + more)}."
        )
    return [("found", text)]


def group_lines(fitted: Fitted) -> list[tuple[str, str]]:
    """Give, for each of the largest groups its size, what marks it out, and its typical members."""
    names, members = fitted.result.graph.names, fitted.members
    real = [group for group, own in enumerate(members) if not fitted.is_isolated[own[0]]]
    has_names = not isinstance(names, range)
    if len(real) <= len(fitted.result.pairs.vertex_sides()) or not (has_names or any(fitted.marks)):
        return []
    lines = []
    for group in sorted(sorted(real, key=lambda each: -len(members[each]))[:MOST_DESCRIBED]):
        size = f"{len(members[group]):,} vertices"
        if has_names:
            size += f", such as {in_a_row([shown_text(names[i]) for i in members[group][:3]])}"
        lines.append((f"group {group}", "; ".join(filter(None, [size, fitted.marks[group]]))))
    if len(real) > MOST_DESCRIBED:
        where = phrase("group_frame()", "group_summary.csv")
        lines.append(("groups", f"{len(real) - MOST_DESCRIBED:,} more are in {where}"))
    return lines
