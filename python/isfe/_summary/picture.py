"""The picture of a fit: the graph as it came and reordered, the estimate, and the groups."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from isfe._base.shading import PNG_EFFORT, Shading
from isfe._base.types import Floats
from isfe._groups.table import GroupTable
from isfe._summary.account import Run
from isfe._summary.fitted import Fitted
from isfe.plot._groups import draw_group_table
from isfe.plot._images import estimate_image, graph_image
from isfe.plot._layout import Layout
from isfe.plot._margins import has_names, mark
from isfe.plot._pictures import show

PIXELS = 500
DPI = 120
MOST_DRAWN_LAYERS = 11
PANEL_INCHES, MARGIN_INCHES, NAMES_INCHES, SCALE_INCHES = 4.6, 0.55, 1.75, 0.8


def write_panels(
    folder: Path,
    suffixes: Iterable[str],
    panels: Mapping[str, tuple[Floats, Layout | None]],
    shading: Shading,
    groups: GroupTable | None = None,
) -> None:
    """Write fit.png, and the same picture with each further suffix."""
    from matplotlib.figure import Figure

    count = len(panels) + (groups is not None)
    width = count if count < 4 else int(np.ceil(np.sqrt(count)))
    height, first = -(-count // width), next(iter(panels.values()))[1]
    # A layout engine would take longer than the fit of a small graph.
    margin = (
        NAMES_INCHES
        if first and (first.strip or any(map(has_names, first.sides())))
        else MARGIN_INCHES
    )
    cell = np.array([PANEL_INCHES + 2 * MARGIN_INCHES, PANEL_INCHES + margin + 0.6])
    size = np.array([width, height]) * cell + (margin + SCALE_INCHES - MARGIN_INCHES, 0)
    figure = Figure(figsize=tuple(size))

    def add_axes(row: int, column: float, title: str, inches: float = PANEL_INCHES) -> Any:
        corner = np.array([column, height - 1 - row]) * cell + margin
        ax = figure.add_axes((*corner / size, inches / size[0], PANEL_INCHES / size[1]))
        ax.set_title(title, parse_math=False, y=1.065)
        return ax

    for at, (title, (image, layout)) in enumerate(panels.items()):
        ax = show(image, add_axes(*divmod(at, width), title), shading)
        if layout:
            mark(ax, layout, at % width == 0, with_legend=at == min(1, len(panels) - 1))
    scale = add_axes(0, width - 0.11, "", 0.15)
    figure.colorbar(figure.axes[0].images[0], scale, label=shading.label)
    if groups is not None:
        title = f"{'Mean weights' if shading.in_weights else 'Densities'} by group"
        draw_group_table(add_axes(*divmod(count - 1, width), title), groups, shading)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `mark` has said so, once
        figure.savefig(folder / "fit.png", dpi=DPI, pil_kwargs={"compress_level": PNG_EFFORT})
        for suffix in suffixes:
            figure.savefig(folder / f"fit.{suffix}", dpi=DPI)


def write_picture(folder: Path, fitted: Fitted, run: Run) -> None:
    """Draw one graph in three ways, or the first layers, and the table of the groups."""
    graph, threads = fitted.graphs[0], fitted.n_threads
    color_by = run.color_by or run.order_by or next(iter(fitted.lined_up), None)
    layout = Layout.of(graph, run.order_by, color_by)
    if run.order_by is None:
        layout = layout.following(fitted.fit, fitted.groups)
    titles = [str(name) for name in fitted.layer_names[:MOST_DRAWN_LAYERS]] or ["Graph, reordered"]
    panels = {
        title: (graph_image(each, layout, PIXELS, threads), layout)
        for title, each in zip(titles, fitted.graphs, strict=False)
    }
    shading = Shading.of(np.vstack([image for image, _ in panels.values()]), graph.weighted)
    if not fitted.layer_names:
        given = Layout.of(graph, None, color_by)
        panels["Graph, as given"] = graph_image(graph, given, PIXELS, threads), given
        panels["Estimate"] = estimate_image(fitted.fit, layout, PIXELS), layout
    has_pattern = fitted.group_table and len(fitted.group_table.sizes) > len(layout.sides())
    write_panels(
        folder, run.picture_formats, panels, shading, fitted.group_table if has_pattern else None
    )
