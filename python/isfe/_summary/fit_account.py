"""The account of a fit to one graph or to layers."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from isfe._base.checks import check_count
from isfe._estimators.attributes.prediction import AttributePrediction
from isfe._estimators.base import vertex_table
from isfe._graph.graph import describe_graph
from isfe._graph.simplify import listed
from isfe._io.csv_output import write_by_vertex, write_csv, write_groups
from isfe._summary.account import Lines, Run
from isfe._summary.attributes import attribute_findings, attribute_uses
from isfe._summary.files import write_filled, write_group_summary, write_links, write_tables
from isfe._summary.findings import findings, group_lines, layer_findings
from isfe._summary.fitted import Fitted
from isfe._summary.method import method_lines
from isfe._summary.picture import write_picture
from isfe._summary.report import report_html

TYPICAL_MEMBERS = 5
RECORDED = (
    "n_classes class_scores class_agreement component_weights rank stopped_early "
    "uses_local_evidence family attribute_gains layer_names"
).split()
"""The fitted attributes that summary.json holds, where the estimator has them."""


@dataclass(frozen=True)
class FitAccount:
    fitted: Fitted
    run: Run

    def _input_line(self) -> tuple[str, str]:
        """Describe the graph or the layers, as a heading and its text."""
        graphs, names = self.fitted.graphs, self.fitted.layer_names
        if names:
            sizes = (f"{name} ({x.n_edges:,} edges)" for name, x in zip(names, graphs, strict=True))
            return "layers", f"{len(names):,} on {graphs[0].n_vertices:,} vertices: {listed(sizes)}"
        size = f"{describe_graph(graphs[0])}, density {graphs[0].density:.3g}"
        if self.run.dropped_vertices:
            size += f"; --top-degree dropped {self.run.dropped_vertices:,} vertices"
        return "graph", size

    @cached_property
    def _filled(self) -> dict[str, AttributePrediction]:
        return {
            column_name: self.fitted.fit.predict_attribute(column_name)
            for column_name in self.run.fill
        }

    def _sample_lines(self) -> Lines:
        if (sampled := self.run.sampled) is None:
            return []
        text = f"Those are a sample of the table's {len(sampled.names):,} rows"
        return [("found", text + ("." if self.fitted.groups is None else "; groups.csv has all."))]

    def _write_groups(self, folder: Path) -> None:
        """Write the group of every vertex, or of every row of a table that was sampled."""
        fitted, order = self.fitted, self.run.input_order
        if sampled := self.run.sampled:
            tree = sampled.tree
            if fitted.n_groups is not None:
                check_count(
                    "--groups", fitted.n_groups, highest=tree.count + tree.n_leaves - tree.n_groups
                )
                tree = tree.recut(fitted.n_groups, tree.confidence)
            write_groups(folder, sampled.names, tree.groups, tree.confidence)
        elif fitted.groups is not None:
            write_groups(folder, fitted.result.graph.names, fitted.groups, fitted.confidence, order)

    @cached_property
    def lines(self) -> Lines:
        """The summary, as headings and their text."""
        fitted = self.fitted
        return [
            ("found", findings(fitted)),
            *self._sample_lines(),
            *layer_findings(fitted),
            *attribute_findings(fitted),
            *group_lines(fitted),
            self._input_line(),
            ("method", self.run.method or type(fitted.fit).__name__),
            *method_lines(fitted),
            *attribute_uses(fitted),
            *(("filled", f"{column_name}: {each!r}") for column_name, each in self._filled.items()),
            *([("check", repr(fitted.check))] if fitted.check else []),
        ]

    def vertex_columns(self) -> dict[str, Any]:
        fitted = self.fitted
        known = {"group": fitted.groups, "group_confidence": fitted.confidence}
        return vertex_table(fitted.fit, fitted.attributes, **known, degree=fitted.degrees)

    def group_columns(self) -> dict[str, Any]:
        """Tabulate each group's size, density, confidence, typical members and markers."""
        fitted, table, names = self.fitted, self.fitted.group_table, self.fitted.result.graph.names
        if table is None:
            raise ValueError(f"{type(fitted.fit).__name__} finds no groups; fit AutoISFE")
        members, sure = fitted.members, fitted.confidence
        return {
            "group": np.arange(len(members)),
            "size": table.sizes,
            "density": np.where(table.pairs > 0, table.graphon.values, np.nan).diagonal(),
            "mean_degree": [fitted.degrees[each].mean() for each in members],
            "confidence": None if sure is None else [float(sure[each].mean()) for each in members],
            "typical_members": [[names[i] for i in each[:TYPICAL_MEMBERS]] for each in members],
            "marked_by": fitted.marks,
        }

    def html(self) -> str:
        lines = [*self.lines, *(("note", note) for note in self.run.notes)]
        return report_html(self.run.title, lines, self.fitted)

    def facts(self) -> dict[str, Any]:
        """Collect the figures that summary.json records."""
        fitted, found = self.fitted, self.fitted.result.public_attributes()
        facts = {name: found[f"{name}_"] for name in RECORDED if f"{name}_" in found}
        if fitted.groups is not None:
            facts["n_groups"] = int(fitted.groups.max()) + 1
        if self.run.sampled:
            facts["n_rows"] = len(self.run.sampled.names)
        if fitted.check:
            facts["check"] = {"p_value": fitted.check.p_value, "misses": fitted.check.misses}
        return facts

    def write_files(self, folder: Path) -> None:
        """Write the tables, the pictures and the report into a folder."""
        fitted, run = self.fitted, self.run
        write_by_vertex(folder / "vertices.csv", self.vertex_columns(), run.input_order)
        write_tables(folder, fitted)
        if fitted.groups is not None:
            self._write_groups(folder)
            write_group_summary(folder, self.group_columns())
        if fitted.markers:
            header = "group", "column", "mean", "mean_of_others", "difference_in_sd"
            write_csv(folder / "group_markers.csv", header, fitted.markers.rows())
        if run.fill:
            write_filled(folder, self._filled)
        if run.n_links is not None:
            write_links(folder, fitted, run.n_links)
        write_picture(folder, fitted, run)
        (folder / "report.html").write_text(self.html(), encoding="utf-8", errors="replace")
