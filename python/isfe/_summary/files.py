"""A fit's CSV files, which docs/formats.md specifies."""

import itertools
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._estimators.attributes.prediction import AttributePrediction
from isfe._estimators.base import GraphonEstimator
from isfe._graph.graph import Graph
from isfe._io.csv_output import write_csv
from isfe._model.step_graphon import StepGraphon
from isfe._result.fit_result import FitResult
from isfe._summary.fitted import Fitted


def write_blocks(folder: Path, graphon: StepGraphon, sizes: NDArray[Any]) -> None:
    rows = ([label, sizes[label], *row.tolist()] for label, row in enumerate(graphon.values))
    write_csv(folder / "blocks.csv", ("class", "size", *range(graphon.n_steps)), rows)


def _write_layer_tables(folder: Path, result: FitResult) -> None:
    """Write each layer's block values, and which layers share a graphon."""
    if (layers := result.layers) is None:
        return
    blocks = (
        (name, a, b, value)
        for name, graphon in zip(layers.names, result.class_graphons, strict=True)
        for (a, b), value in np.ndenumerate(graphon.values)
    )
    write_csv(folder / "layer_blocks.csv", ("layer", "from_class", "to_class", "value"), blocks)
    groups = zip(layers.names, layers.groups, strict=True)
    write_csv(folder / "layer_groups.csv", ("layer", "group"), groups)


def write_tables(folder: Path, fitted: Fitted) -> None:
    """Write the tables of the classes, of the groups' blocks and of the layers."""
    if classes := fitted.result.classes:
        write_blocks(folder, classes.graphon, np.bincount(classes.labels))
    if table := fitted.group_table:
        cells = np.stack([table.graphon.values, table.low, table.high], axis=-1)
        blocks = ((a, b, *cells[a, b]) for a, b in itertools.product(*table.axes))
        header = "from_group", "to_group", "value", "low", "high"
        write_csv(folder / "group_blocks.csv", header, blocks)
    _write_layer_tables(folder, fitted.result)


def write_group_summary(folder: Path, columns: Mapping[str, Any]) -> None:
    """Write the table of the groups, with each one's typical members in one cell."""
    members = ["; ".join(map(str, each)) for each in columns["typical_members"]]
    table = {**columns, "typical_members": members}
    cells = ([None] * len(members) if each is None else each for each in table.values())
    write_csv(folder / "group_summary.csv", list(table), zip(*cells, strict=True))


def _named_links(graph: Graph, fit: GraphonEstimator, count: int) -> Iterator[tuple[Any, ...]]:
    names, (pairs, probabilities) = graph.vertex_names, fit.likeliest_links(graph, count)
    for (i, j), probability in zip(pairs.tolist(), probabilities.tolist(), strict=True):
        yield names[i], names[j], probability


def write_links(folder: Path, fitted: Fitted, count: int) -> None:
    """Write the likeliest absent links of the graph, or of each layer."""
    header, fit = ("source", "target", "probability"), fitted.fit
    if not fitted.layer_names:
        write_csv(folder / "links.csv", header, _named_links(fitted.graphs[0], fit, count))
        return
    links = (
        (name, *link)
        for at, name in enumerate(fitted.layer_names)
        for link in _named_links(fitted.graphs[at], fit.layer(at, by_name=False), count)
    )
    write_csv(folder / "layer_links.csv", ("layer", *header), links)


def write_filled(folder: Path, filled: Mapping[str, AttributePrediction]) -> None:
    """Write a row for each unknown value of these attributes."""
    rows = (
        (name, column_name, each.values[i], None if each.chances is None else each.chances[i].max())
        for column_name, each in filled.items()
        for i, name in enumerate(each.vertex_names)
        if not each.is_known[i]
    )
    write_csv(folder / "filled.csv", ("vertex", "attribute", "value", "chance"), rows)
