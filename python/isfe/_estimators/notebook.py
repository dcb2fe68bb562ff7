"""A fit's result as HTML, for notebooks."""

from html import escape

import numpy as np

from isfe._base.shading import image_element
from isfe._base.types import Floats, Int32s
from isfe._graph.simplify import counted, listed
from isfe._result.fit_result import FitResult

# Small enough to take in at a glance, below a cell.
NOTEBOOK_PIXELS, SHOWN_GROUPS, SHOWN_MEMBERS, SAMPLED_MEMBERS = 240, 20, 5, 200


def _picture(result: FitResult, order: Int32s) -> str:
    """Return the estimate in this order of the vertices, as an image element."""
    fractions = (np.arange(NOTEBOOK_PIXELS) + 0.5) / NOTEBOOK_PIXELS
    sides = (order[side] for side in result.pairs.vertex_sides())
    shown = [side[(fractions * len(side)).astype(int)] for side in sides]
    values = result.shown.grid(shown[0], shown[-1], 1)
    return image_element(values, result.is_weighted)


def _group_table(result: FitResult, groups: Int32s) -> str:
    """Tabulate the first groups, each with its size, its mean estimate and some members."""
    rows: list[tuple[object, ...]] = []
    for group in range(min(groups.max() + 1, SHOWN_GROUPS)):
        members = np.flatnonzero(groups == group).astype(np.int32)
        some = members[:: 1 + len(members) // SAMPLED_MEMBERS]
        inside = result.shown.grid(some, some, 1)[~np.eye(len(some), dtype=bool)]
        density = f"{inside.mean():.2g}" if inside.size and not result.pairs.two_mode else ""
        names = listed((result.graph.names[i] for i in members[: SHOWN_MEMBERS + 1]), SHOWN_MEMBERS)
        rows.append((group, f"{len(members):,}", density, escape(names)))
    header = "<tr><th>group</th><th>size</th><th>estimate inside</th><th>members</th></tr>"
    cells = ("".join(f"<td>{cell}</td>" for cell in row) for row in rows)
    return f"<table>{header}{''.join(f'<tr>{row}</tr>' for row in cells)}</table>"


def notebook_html(title: str, result: FitResult, positions: Floats, groups: Int32s | None) -> str:
    """Return a small picture of the estimate, group by group, and a table of the groups."""
    order = np.argsort(positions) if groups is None else np.lexsort((positions, groups))
    count = "" if groups is None else f" in {counted(groups.max() + 1, 'group')}"
    return (
        f"<p><b>{escape(title)}</b>: {result.pairs.n:,} vertices{count}. Darker is a likelier or "
        "heavier edge, and like vertices lie together. <code>isfe.summarize(graph, fit)</code> "
        f"tells more.</p>{_picture(result, order.astype(np.int32))}"
        + ("" if groups is None else _group_table(result, groups))
    )
