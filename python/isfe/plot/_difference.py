"""The picture of a difference between graphs."""

from typing import Any

import numpy as np

from isfe._groups.table import short
from isfe.metrics._difference.result import Difference

INKS = ("#b2182b", "#2166ac")  # where the first and the second have more


def _draw_blocks(ax: Any, found: Difference) -> None:
    """Draw the groups' blocks, unless only those of the classes differ."""
    levels = {each["level"] for each in found.where}
    level = "class" if levels == {"class"} else "group"
    blocks = [each for each in found.compared if each["level"] == level]
    cells = {(each["first"], each["second"]): each for each in blocks}
    rows, cols = ({place[side] for place in cells} for side in (0, 1))
    if rows & cols:  # it is not two-mode
        rows = cols = rows | cols
        cells = (
            cells if found.directed else cells | {(b, a): each for (a, b), each in cells.items()}
        )
    number_of = found.group_names.index if found.group_names else int
    down, across, where = sorted(rows, key=number_of), sorted(cols, key=number_of), found.where
    differences = np.full((len(down), len(across)), np.nan)
    size = min(10, 52 / max(len(down), len(across)))
    limit = max(abs(each["a"] - each["b"]) for each in blocks) or 1
    for (a, b), each in cells.items():
        i, j, is_clear = down.index(a), across.index(b), each in where
        differences[i, j] = each["a"] - each["b"]
        text = f"{short(each['a'])}\n{short(each['b'])}"
        style = {"weight": "bold" if is_clear else "normal", "color": "k" if is_clear else "0.35"}
        ax.text(j, i, text, size=size, ha="center", va="center", **style)
        if is_clear:
            ax.plot(
                j + 0.46 * np.array([-1, 1, 1, -1, -1]),
                i + 0.46 * np.array([-1, -1, 1, 1, -1]),
                "k",
                lw=1,
            )
    ax.imshow(differences, cmap="RdBu_r", vmin=-1.8 * limit, vmax=1.8 * limit, aspect="auto")
    sizes = np.bincount(found.groups if level == "group" else found.labels)  # type: ignore[arg-type]
    ax.set_yticks(
        range(len(down)),
        [f"{each} ({sizes[number_of(each)]:,})" for each in down],
        size=8,
        parse_math=False,
    )
    ax.set_xticks(range(len(across)), across, size=8, parse_math=False)
    ax.set(ylabel=f"{level} (vertices)", box_aspect=1)
    ax.set_xlabel(
        "First above second. Red: the first has more. Framed: a clear difference.", size=8
    )


def _draw_subgraphs(ax: Any, found: Difference) -> None:
    """Draw a bar for the relative difference in each subgraph's density."""
    fractions = [(x["a"] - x["b"]) / (max(abs(x["a"]), abs(x["b"])) or 1) for x in found.compared]
    colours = [INKS[x["a"] < x["b"]] if x in found.where else "0.75" for x in found.compared]
    ax.barh([each["first"] for each in found.compared], 100 * np.array(fractions), color=colours)
    ax.axvline(0, color="k", linewidth=0.8)
    ax.invert_yaxis()
    ax.set_xlabel("First less second, in % of the larger. Grey could be chance.", size=8)


def draw_difference(ax: Any, found: Difference) -> None:
    """Draw both sides' values in each block, or the difference in each subgraph's density."""
    (_draw_subgraphs if found.groups is None else _draw_blocks)(ax, found)
    ax.set_title(f"p = {found.p_value:.2g}")
