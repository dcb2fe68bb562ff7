"""A table of densities between groups, as a picture."""

from typing import Any

import numpy as np

from isfe._base.shading import Shading
from isfe._groups.table import GroupTable, short
from isfe.plot._margins import colour_of

MOST_NUMBERED = 16  # groups a side; the cells of more have no room for their numbers
MOST_TICKS = 34


def draw_group_table(ax: Any, table: GroupTable, shading: Shading | None = None) -> None:
    """Draw equal cells, each shaded by its density and with its number if there is room.

    `shading` is the figure's grey scale. Without one, the table gets its own, with a colour bar.
    """
    from matplotlib.colors import PowerNorm

    rows, cols = table.axes
    values = np.where(table.pairs > 0, table.graphon.values, np.nan)[np.ix_(rows, cols)]
    scale = shading or Shading.of(values, table.graphon.family is not None)
    norm, greys = PowerNorm(scale.power, scale.lightest, scale.darkest), scale.greys(values)
    shown = ax.imshow(values, cmap="gray_r", norm=norm, aspect="auto")
    if shading is None:
        ax.figure.colorbar(shown, ax=ax, label=scale.label)
    size = min(11, 62 / max(values.shape))
    for (i, j), value in np.ndenumerate(values) if max(values.shape) <= MOST_NUMBERED else ():
        text, ink = "" if np.isnan(value) else short(value), "k" if greys[i, j] > 120 else "w"
        ax.text(j, i, text, color=ink, size=size, ha="center", va="center")
    down, across = (np.arange(0, len(x), 1 + (len(x) - 1) // MOST_TICKS) for x in (rows, cols))
    rows, cols, size = rows[down], cols[across], 8 if max(values.shape) <= MOST_NUMBERED else 5.5
    ax.set_yticks(down, [f"{each} ({table.sizes[each]:,})" for each in rows], size=size)
    ax.set_xticks(across, cols, size=size)
    for ticks, groups in (ax.get_yticklabels(), rows), (ax.get_xticklabels(), cols):
        for tick, group in zip(ticks, groups, strict=False):
            tick.set_bbox(
                {"facecolor": colour_of(group), "alpha": 0.4, "linewidth": 0, "pad": size / 8}
            )
    words = ("from group", "to group") if table.graphon.directed else ("group", "group")
    ax.set(ylabel=f"{words[0]} (vertices)", xlabel=words[1], box_aspect=1)
    ax.tick_params(length=0)
