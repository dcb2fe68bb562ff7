"""Which parts of a partition differ, by the evidence of a degree-corrected block model."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.special import rel_entr

from isfe._base.arrays import compact
from isfe._base.types import Floats, Int32s
from isfe._groups.profiles import overlaps
from isfe._model.families import Poisson
from isfe._model.partition import BlockTable, Partition, merged

BEYOND_DEGREES = 0.1  # of what the parts' degrees tell; parts that tell less only sort by degree
APART = 0.25  # of the neighbours that two parts would share by chance


def edge_weight(rates: Floats) -> float:
    """Weigh an edge against a Poisson count, since its variance is p (1 - p) and not p.

    A dense graph's least connected vertices set a limit, or their noise would pass for groups.
    """
    return 1 / (1 - min(rates.mean(), max(0.5, float(np.quantile(rates, 0.1))), 0.99))


def _degree_totals(partition: Partition) -> Floats:
    """Sum each part's edges, by degree-corrected relation and direction; (sums, k)."""
    totals = []
    for table in partition.tables:
        if type(table.family) is Poisson:
            sent, received = table.sums.sum(axis=1), table.sums.sum(axis=0)
            totals += [sent, received] if table.directed else [sent + table.sums.diagonal()]
    return np.reshape(totals, (-1, partition.k))


def _degree_terms(totals: Floats, sizes: Floats) -> float:
    """Compute the Poisson log-likelihood of the parts' total degrees, up to a constant."""
    return float(rel_entr(totals, sizes).sum())


def degree_allowance(partition: Partition) -> float:
    """Compute the nats that a partition must gain to beat a sort by degree, up to a constant."""
    return BEYOND_DEGREES * _degree_terms(_degree_totals(partition), partition.sizes)


def penalised_icl(partition: Partition) -> float:
    """Score a partition as groups: its ICL, less the allowance for its degrees."""
    return partition.score - degree_allowance(partition)


def _best_count(partition: Partition, merges: Int32s, scores: dict[int, float]) -> int:
    """Choose the count with the highest `penalised_icl` along merges that have these ICLs."""
    totals, sizes = _degree_totals(partition), partition.sizes.copy()
    terms = _degree_terms(totals, sizes)
    totals_by_count = {partition.k: scores[partition.k] - BEYOND_DEGREES * terms}
    for k, two in zip(range(partition.k - 1, 0, -1), merges, strict=False):
        terms -= _degree_terms(totals[:, two], sizes[two])
        totals[:, two[0]], sizes[two[0]] = totals[:, two].sum(axis=1), sizes[two].sum()
        terms += _degree_terms(totals[:, two[0]], sizes[two[0]])
        totals_by_count[k] = scores[k] - BEYOND_DEGREES * terms
    return max(totals_by_count, key=lambda k: (totals_by_count[k], -k))


def _among(partition: Partition, parts: NDArray[np.intp]) -> Partition | None:
    """Restrict the tables to some parts, with a prior for their own density; None if empty."""
    tables, cells = [], np.ix_(parts, parts)
    for table in partition.tables:
        sums, exposure, family = table.sums[cells], table.exposure[cells], table.family
        if sums.any():
            family = Poisson(sums.sum() / exposure.sum()) if type(family) is Poisson else family
            tables.append(BlockTable(family, table.directed, sums, exposure))
    labels = np.arange(len(parts), dtype=np.int32).repeat(partition.sizes[parts].astype(int))
    return Partition(labels, tables, len(labels)) if tables else None


def _distinguishable_sets(partition: Partition, fewest: int, n_threads: int) -> Int32s:
    """Label each of the k parts with the set of those that it cannot be told from; (k,)."""
    merges, scores = partition.merge_path(1, n_threads)
    k = _best_count(partition, merges, scores)
    sets = merged(np.arange(partition.k, dtype=np.int32), merges, max(k, fewest))
    if k < fewest:
        return sets
    may_join = (sets[:, None] == sets) & (overlaps(partition) >= APART)
    sets = connected_components(may_join, directed=False)[1]
    for each in np.flatnonzero(np.bincount(sets) > 1) if sets.any() else ():
        if inner := _among(partition, parts := np.flatnonzero(sets == each)):
            sets[parts] = sets.max() + 1 + _distinguishable_sets(inner, 1, n_threads)
    return compact(sets)


def distinguishable_parts(partition: Partition, n_threads: int, fewest: int = 1) -> Partition:
    """Merge parts for as long as that raises the `penalised_icl`, but to `fewest` at most.

    The ICL's prior does not expect a block many times as dense as the graph, and so it joins small
    communities. Parts therefore stay apart if they share hardly any neighbours, or if the graph
    among them alone tells them apart.
    """
    return partition.coarsened(_distinguishable_sets(partition, fewest, n_threads))
