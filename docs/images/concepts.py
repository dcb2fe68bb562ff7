"""Draws concepts.png. The other pictures are written by `isfe fit` and by the benchmarks."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import isfe

graph = isfe.sample(isfe.graphons.degree_corrected(), 600, random_state=0).graph
fit = isfe.AutoISFE(random_state=0).fit(graph)
order = np.argsort(fit.positions_)


def block_means(labels: np.ndarray) -> np.ndarray:
    """For each pair of vertices, the density of the edges between their parts."""
    return isfe.quotient(graph, labels).values[np.ix_(labels, labels)]


panels = {
    "the graph, reordered": graph.to_numpy(),
    f"{fit.groups_.max() + 1} groups": block_means(fit.groups_),
    f"{fit.n_classes_} classes": block_means(fit.labels_),
    "a position for each vertex": fit.smooth_graphon_(fit.positions_[:, None], fit.positions_),
}
figure = Figure(figsize=(12, 3.3), layout="constrained")
for axes, (title, values) in zip(figure.subplots(1, 4), panels.items(), strict=True):
    axes.imshow(values[np.ix_(order, order)], cmap="Greys", vmin=0, vmax=1)
    axes.set(title=title, xticks=[], yticks=[])
figure.savefig(Path(__file__).with_suffix(".png"), dpi=100)
