"""The three real networks."""

from pathlib import Path

import isfe
from isfe import plot
from isfe._paper.experiment import Result, Setting, panels

# file: vertices kept, k-means classes at the start, min_classes
NETWORKS = {
    "nips12.mat": (234, 90, 95),
    "ca-AstroPh.mat": (1000, 150, 160),
    "soc-Epinions1.mat": (1000, 35, 40),
}


def check_data(folder: Path) -> Path:
    if absent := [name for name in NETWORKS if not (folder / name).is_file()]:
        raise ValueError(f"{folder} lacks {', '.join(absent)}; add them, or leave out --data")
    return folder


def real_networks(setting: Setting) -> Result:
    """Estimate the dense subgraphs of the paper's three real networks."""
    assert setting.data is not None
    figure, axes = panels(
        ("dense subgraph", "ISFE", "subgraph by class"),
        [Path(name).stem for name in NETWORKS],
        size=3.6,
    )
    rows = []
    for (name, (kept, init_classes, min_classes)), row in zip(NETWORKS.items(), axes, strict=True):
        graph = isfe.read_graph(
            setting.data / name, top_degree=kept, directed=False, weighted=False
        )
        graph = graph.subgraph(setting.rng.permutation(graph.n_vertices), by_name=False)
        fit = isfe.ISFE(
            min_classes=min_classes,
            n_iter=8,
            init="kmeans",
            init_classes=init_classes,
            random_state=setting.rng,
        ).fit(graph)
        plot.graph(graph, ax=row[0])
        plot.graphon(fit, ax=row[1])
        plot.graph(graph, order_by=fit, ax=row[2])
        explained = 1 - isfe.metrics.mse(graph.to_numpy(), fit, diagonal=False) / (
            graph.density * (1 - graph.density)
        )
        rows.append(
            {
                "file": name,
                "vertices": graph.n_vertices,
                "edges": graph.n_edges,
                "classes": fit.n_classes_,
                "variance_explained": explained,
            }
        )
    return rows, figure
