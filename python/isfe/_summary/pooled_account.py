"""The account of one graphon for graphs on different vertices."""

from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from isfe._base.shading import Shading, image_element
from isfe._base.wording import option
from isfe._estimators.pooled.estimator import PooledGraphon
from isfe._graph.layers import Graphs, as_graphs
from isfe._graph.simplify import counted
from isfe._io.csv_output import write_csv
from isfe._summary.account import Lines, Run
from isfe._summary.files import write_blocks
from isfe._summary.picture import PIXELS, write_panels
from isfe.plot._images import graphon_image


@dataclass(frozen=True)
class PooledAccount:
    """The graphon's steps stand for the groups."""

    graphs: Graphs
    fit: PooledGraphon
    run: Run

    @classmethod
    def of(cls, graphs: Any, fit: PooledGraphon, run: Run) -> "PooledAccount":
        """Make the account of a pooled fit, after a check that these are its graphs."""
        check_is_fitted(fit)
        if run.n_groups is not None:
            raise ValueError(
                f"a pooled graphon has no tree of groups; leave out {option('n_groups')}"
            )
        found = Graphs(as_graphs(graphs, n_threads=fit.n_threads))
        if [each.n_vertices for each in found] != [len(each) for each in fit.positions_]:
            raise ValueError("these are not the fitted graphs; pass those, in the same order")
        return cls(found, fit, run)

    @property
    def lines(self) -> Lines:
        """The summary, as headings and their text."""
        sizes, k = [each.n_vertices for each in self.graphs], self.fit.graphon_.n_steps
        shape = f"a smooth function on {k} steps" if self.fit.is_smooth_ else counted(k, "block")
        return [
            ("graphs", f"{len(sizes):,}, of {min(sizes):,} to {max(sizes):,} vertices"),
            ("method", self.run.method or type(self.fit).__name__),
            ("graphon", shape),
        ]

    @property
    def _steps(self) -> Any:
        """The step of each vertex of each graph."""
        return self.fit.graphon_.step_of(np.concatenate(self.fit.positions_))

    def vertex_columns(self) -> dict[str, Any]:
        """Tabulate every vertex's graph, name, step, position and degree."""
        named = zip(self.graphs.names, self.graphs, strict=True)
        return {
            "graph": [name for name, graph in named for _ in range(graph.n_vertices)],
            "name": [name for graph in self.graphs for name in graph.vertex_names],
            "group": self._steps,
            "position": np.concatenate(self.fit.positions_),
            "degree": np.concatenate([graph.degrees for graph in self.graphs]),
        }

    def group_columns(self) -> dict[str, Any]:
        """Tabulate each step's size and density."""
        graphon = self.fit.graphon_
        return {
            "group": np.arange(graphon.n_steps),
            "size": np.bincount(self._steps, minlength=graphon.n_steps),
            "density": graphon.values.diagonal(),
        }

    def html(self) -> str:
        """Build a page with the summary and a picture of the graphon."""
        image = graphon_image(self.fit.graphon_, PIXELS)
        said = "".join(f"<dt>{escape(x)}</dt><dd>{escape(text)}</dd>" for x, text in self.lines)
        return (
            f'<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>{escape(self.run.title)}'
            f"</title><h1>The pooled graphon</h1><dl>{said}</dl><p>Darker is a likelier edge.</p>"
            f"{image_element(image)}</html>"
        )

    def facts(self) -> dict[str, Any]:
        return {"is_smooth": self.fit.is_smooth_}

    def write_files(self, folder: Path) -> None:
        """Write the positions, the blocks and the picture into a folder."""
        columns = self.vertex_columns()
        rows = zip(*(columns[each] for each in ("graph", "name", "group", "position")), strict=True)
        write_csv(folder / "positions.csv", ("graph", "name", "class", "position"), rows)
        write_blocks(folder, self.fit.graphon_, self.group_columns()["size"])
        image = graphon_image(self.fit.graphon_, PIXELS)
        panels = {"The pooled graphon": (image, None)}
        write_panels(folder, self.run.picture_formats, panels, Shading.of(image))
