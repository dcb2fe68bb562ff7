"""The vertices that the report can name and search, with their likeliest links."""

from typing import Any

import numpy as np

from isfe._base.checks import check_threads
from isfe._base.types import Int32s
from isfe._base.wording import shown_text
from isfe._graph.graph import contents_of
from isfe._links.likeliest import likeliest_of_each
from isfe._summary.fitted import Fitted

LIST_BYTES = 2_500_000  # about 80,000 vertices with short names
BYTES_BESIDE_A_NAME = 24
MOST_LISTED_LINKS = 60_000  # over all vertices and layers
LINKS_A_VERTEX = 5


class VertexList:
    """The `leaders`, which name the matrix's rows, and then the best connected of the others."""

    def __init__(self, fitted: Fitted, leaders: Int32s) -> None:
        self._fitted, degrees = fitted, fitted.degrees
        self._degrees, by_degree = degrees, np.argsort(-degrees, kind="stable")
        wanted = np.append(leaders, by_degree[~np.isin(by_degree, leaders)])
        self._names: list[str] = []
        size, names = 0, fitted.fit.vertex_names_
        for vertex in wanted.tolist():
            if size > LIST_BYTES and len(self._names) >= len(leaders):
                break
            self._names.append(name := shown_text(names[vertex]))
            size += len(name.encode()) + 5 * name.count("<") + BYTES_BESIDE_A_NAME
        self._listed = wanted[: len(self._names)]

    def columns(self, leaves: Int32s | None) -> dict[str, Any]:
        """List each vertex's name, place in the matrix, side, class, group and degrees."""
        layout, listed, pairs = self._fitted.layout, self._listed, self._fitted.observed[0].pairs
        places = np.empty(pairs.n)
        for side in layout.sides():
            places[side.order] = (side.ends[:-1] + side.ends[1:]) / 2
        of_indices = np.sum([each.degrees for each in self._fitted.observed], axis=0)
        columns = {
            "place": places.round(6),
            "side": pairs.side_of(np.arange(pairs.n, dtype=np.int32)) if pairs.two_mode else None,
            "class": layout.labels,
            "group": layout.groups,
            "leaf": leaves,
            "degree": of_indices[: pairs.n],
            "degreeIn": of_indices[pairs.n :] if pairs.directed else None,
        }
        lists = {name: own[listed].tolist() for name, own in columns.items() if own is not None}
        return {"count": pairs.n, "name": self._names, **lists}

    def links(self, at: int, n_layers: int) -> list[Any]:
        """List a layer's likeliest absent links, as indices in this list, with probabilities."""
        fitted, threads = self._fitted, check_threads(self._fitted.n_threads)
        predictor, graph = fitted.result.each_layer[at].predictor, contents_of(fitted.graphs[at])
        pairs, probabilities = likeliest_of_each(predictor, graph, LINKS_A_VERTEX, threads)
        places = np.full(graph.pairs.n, -1)
        places[self._listed] = np.arange(len(self._listed))
        kept = np.flatnonzero((places[pairs] >= 0).all(axis=1))
        kept = kept[np.argsort(-self._degrees[pairs[kept, 0]], kind="stable")]
        kept = kept[: MOST_LISTED_LINKS // n_layers]
        return [
            *places[pairs[kept]].T.tolist(),
            [float(f"{each:.2g}") for each in probabilities[kept]],
        ]
