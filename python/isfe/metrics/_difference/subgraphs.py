"""The test for two collections of graphs on different vertices, by their subgraph densities."""

from collections.abc import Sequence

import numpy as np

from isfe._base.arrays import tied_ranks
from isfe._base.progress import progress
from isfe._base.types import Bools
from isfe._graph.graph import Graph
from isfe._graph.observed import Observed
from isfe._model.pairs import Pairs
from isfe.metrics._difference.matching import matched
from isfe.metrics._difference.permutations import (
    combined_p_value,
    contrasts,
    corrected_p_values,
    standardised,
    too_few_graphs,
)
from isfe.metrics._difference.result import DENSITY_SET_ASIDE, Difference, records
from isfe.metrics._fit_check import WORDS
from isfe.metrics._motifs import motif_fractions

EDGES_OF = {"two_star": 2, "triangle": 3, "four_cycle": 4}


def _densities(observed: Observed, ignore_density: bool) -> dict[str, float]:
    """Compute the graph's motif densities by name, and each over what its edge density gives."""
    kind, edges = observed.pairs, observed.all_edges()
    simple = Pairs(kind.n, False, kind.n_rows)
    fractions = motif_fractions(simple.distinct(edges), simple, observed.n_threads)
    fractions = {
        name: x / (observed.fraction or 1) ** EDGES_OF.get(name, 1) for name, x in fractions.items()
    }
    found = {WORDS[name]: fraction for name, fraction in fractions.items() if not ignore_density}
    for name in fractions.keys() & EDGES_OF.keys():
        found[f"{WORDS[name]}, for the density"] = (
            fractions[name] / (fractions["edge"] or 1) ** EDGES_OF[name]
        )
    if kind.directed:
        found["reciprocated arcs"] = observed.has_edges(edges[:, ::-1].copy()).sum() / max(
            1, len(edges)
        )
    for side, name in zip(kind.index_sides(), ("rows", "columns") * kind.has_sides, strict=False):
        degrees = observed.degrees[side]
        found[f"paths through {name}"] = (
            np.mean(degrees * (degrees - 1)) / (degrees.mean() or 1) ** 2
        )
    if observed.weights:
        weights = observed.weights.at(kind.indices(edges)) if len(edges) else np.zeros(1)
        found["variation in weight"] = weights.std() / (np.abs(weights).mean() or 1)
        found |= {} if ignore_density else {"weight of an edge": weights.mean()}
    return found


def compare_subgraphs(
    graphs: Sequence[Graph],
    is_first: Bools,
    ignore_density: bool,
    count: int,
    rng: np.random.Generator,
    n_threads: int,
) -> Difference:
    """Test the graphs that are marked as first against the others, on the densities' ranks."""
    alike = matched(graphs, is_first, ignore_density, rng, n_threads)
    rows = [_densities(each, ignore_density) for each in progress(alike, "graphs")]
    names = sorted(rows[0])
    table = np.array([[row[name] for name in names] for row in rows])
    ranks = np.apply_along_axis(tied_ranks, 0, table) - (len(table) - 1) / 2
    weights = contrasts(is_first, count, rng)
    scores = standardised(weights @ ranks)
    # Hotelling's statistic sees a small difference between densities that go together.
    covariance = ranks.T @ ranks
    covariance += (0.01 * covariance.trace() / len(names) + 1e-9) * np.eye(len(names))
    whitened = np.linalg.solve(np.linalg.cholesky(covariance), (weights @ ranks).T)
    groups = is_first, ~is_first
    values = np.array([table[own].mean(axis=0) for own in groups])
    spreads = np.sqrt(sum(table[own].var(axis=0) * own.mean() for own in groups))
    densities = np.array([each.density for each in graphs])
    return Difference(
        combined_p_value([np.abs(scores).max(axis=1), np.linalg.norm(whitened, axis=0)]),
        float(np.max(np.abs(values[0] - values[1]) / np.where(spreads > 0, spreads, np.inf))),
        (float(densities[is_first].mean()), float(densities[~is_first].mean())),
        "density",
        records(
            [("subgraph", x, None) for x in names], values, corrected_p_values(scores), scores[0]
        ),
        None,
        None,
        None,
        False,
        (
            "The graphs are on different vertices, so their subgraph densities were compared. "
            "Their sizes and their unobserved pairs do not count as a difference.",
            *[DENSITY_SET_ASIDE] * ignore_density,
            *too_few_graphs(is_first),
        ),
    )
