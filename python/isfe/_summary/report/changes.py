"""What the report shows across the layers: the groups' densities, and the vertices that change."""

import itertools
from typing import Any

import numpy as np
from scipy.special import chdtri, rel_entr

from isfe._base.types import Int32s
from isfe._base.wording import shown_text
from isfe._groups.table import GroupTable
from isfe._summary.findings import are_ordered
from isfe._summary.fitted import Fitted
from isfe._summary.report.tables import rounded

MOST_CHARTS = 78  # all those of twelve groups
MOST_CHANGED = 10
MOST_CHARTED_LAYERS = 400


def _charts(fitted: Fitted, groups: Int32s, whole: GroupTable) -> list[dict[str, Any]]:
    """Return each block's value and interval in each layer; of very many blocks, the fullest."""
    tables = [GroupTable.of([x], groups) for x in fitted.observed[:MOST_CHARTED_LAYERS]]
    curves = np.array([[x.graphon.values, x.low, x.high, x.pairs > 0] for x in tables])
    totals, graphon = np.abs(whole.graphon.values) * whole.pairs, whole.graphon
    blocks = [(a, b) for a, b in itertools.product(*whole.axes) if graphon.directed or a <= b]
    blocks = sorted(filter(totals.__getitem__, blocks), key=lambda block: -totals[block])
    return [
        {"groups": [int(a), int(b)], "points": rounded(curves[:, :, a, b])}
        for a, b in sorted(blocks[:MOST_CHARTS])
    ]


def _changed_vertices(fitted: Fitted, groups: Int32s) -> list[tuple[str, str]]:
    """Find the vertices whose fractions of edges to the groups differ most between layers.

    Without groups it is their fraction of each layer's edges that is compared.
    """
    names, pairs = fitted.layer_names, fitted.observed[0].pairs
    k = int(groups.max()) + 1
    counts = np.array(
        [pairs.totals(each.counts(groups, k).T) for each in fitted.observed], np.float32
    )
    degrees, totals = counts.sum(axis=2, keepdims=True), counts.sum(axis=0)
    if has_groups := k > len(pairs.vertex_sides()):
        expected = degrees * totals / degrees.sum(axis=0).clip(1)
        freedom = ((degrees > 0).sum(axis=0)[:, 0] - 1) * ((totals > 0).sum(axis=1) - 1)
    else:
        seen = np.array([pairs.totals(each.seen) * each.density for each in fitted.observed])
        expected = (seen / seen.sum(axis=0).clip(1e-12))[:, :, None] * totals
        freedom = np.full(pairs.n, len(names) - 1)
    deviances = 2 * (rel_entr(counts, expected) - counts + expected)
    excess, freedom = deviances.sum(axis=(0, 2)), freedom.clip(1)
    is_clear = excess > chdtri(freedom, 0.05 / pairs.n)
    excess = (excess - freedom) / np.sqrt(freedom)
    found = []
    for i in [i for i in np.argsort(-excess, kind="stable")[:MOST_CHANGED] if excess[i] > 0]:
        gains = deviances[:, i] * (counts[:, i] > expected[:, i] if has_groups else 1)
        at, group = np.unravel_index(gains.argmax(), gains.shape)
        own, rest = counts[at, i, group], totals[i, group] - counts[at, i, group]
        words = f"it has {own:.0f} edges, where {expected[at, i, group]:.0f} were to be expected"
        if has_groups:
            before = rest / max(1, totals[i].sum() - degrees[at, i, 0])
            words = (
                f"{own:.0f} of its {degrees[at, i, 0]:.0f} edges go to group {group}, against "
                f"{before:.0%} in the other layers"
            )
        words += "" if is_clear[i] else "; among so many vertices, that could be chance"
        found.append(
            (shown_text(fitted.fit.vertex_names_[i]), f"in {shown_text(names[at])}, {words}")
        )
    return found


def changes_data(fitted: Fitted) -> dict[str, Any] | None:
    """Return what the report shows across the layers, if there are several."""
    if len(fitted.layer_names) < 2 or fitted.groups is None or fitted.group_table is None:
        return None
    return {
        "names": [shown_text(name) for name in fitted.layer_names[:MOST_CHARTED_LAYERS]],
        "areOrdered": are_ordered(fitted.layer_names),
        "charts": _charts(fitted, fitted.groups, fitted.group_table),
        "vertices": _changed_vertices(fitted, fitted.groups),
    }
