"""Every switch by a graph's size or density, with its reason.

Effort follows from these counts and never from a clock, so that a seed always gives one result.
"""

from dataclasses import dataclass

import numpy as np

from isfe._graph.observed import Observed

# Steps that run at once.
FEWEST_OVERLAPPED = 400  # vertices; in a smaller fit, two threads only wait for Python's lock
MOST_OVERLAPPING = 4

# Eigenvectors.
LARGE_GRAPH = 8192  # vertices a side; beyond, the noise is even and each start is near the truth
FIRST_RANK = 32  # where local counts can be had, they usually explain the rest for less
RANK_WITHOUT_COUNTS = 128  # where the user declines those; then the fit takes under twice as long
HIGHEST_RANK = 256  # beyond, the eigenvectors take more memory than a sparse graph does
DENSE_EIGEN_UP_TO = 300  # vertices; LAPACK is faster than Lanczos on these


# Large dense graphs, whose shape is found in a sample.
SAMPLED_VERTICES = 1000  # a side; they show a plain shape, and take a fraction of a second
SAMPLED_EDGES = 60  # of each; a sparser graph's sample is larger, up to the first of the next
LANDMARKS = (2048, 4096)  # a side; twice as many take twice the time, and cut the loss by a sixth
MOST_LANDMARKS = 8192  # in a sparse graph; fitting them takes time with their square
LANDMARK_EDGES = (130, 250)  # of each vertex: the fewest that beat local counts, and enough
SMALL_FOLD = (0.02, 200_000)  # the fraction and the most pairs that calibrate a latent space

# Held-out pairs.
PAIRS_PER_VERTEX = 100  # then the error of each candidate's weight is 1% of the estimate's own
FEWEST_HELD_EDGES = 2000  # fewer leave the weights of a small sparse graph to chance
MOST_HELD_PAIRS = 1_000_000  # more take longer to look up than the fit takes
FOLD_FRACTION = 0.1  # a fit without more than this is unlike the fit to all
MOST_FOLDS = 25  # that weigh the candidates, over all layers, which lend each other theirs
NEGLIGIBLE_FRACTION = 0.006  # of the edges; hiding less costs less accuracy than a refit costs time
THINNED_BELOW = 0.03  # in a sparser graph the non-edges say too little to be worth hiding
THINNED_PAIRS = 100_000  # the non-edges that it then scores on
THINNED_EDGES = 50_000  # and the most edges that it gives up

# Candidates.
FEWEST_ORDERED = 40  # vertices a side; fewer do not fill enough bins to smooth
SPARSEST_ORDERED = 0.02  # sparser rows place a vertex too vaguely to improve an order
MANY_CLASSES = 30  # with more, and a density below the next, averaging partitions gains under 1%
SPARSE = 0.1

# Classes.
MOST_LISTED = 3_000_000  # edges; beyond, moving all vertices at once does as well as one by one
HIGHEST_ANNEALED_DEGREE = 300  # with more neighbours, the quick search leaves no label in doubt
MOST_ORDERED_CLASSES = 1024  # the optimal order of a tree's leaves takes cubic time

AMPLE_DEGREE = 60  # with more neighbours each vertex's class is clearer, and the budget shrinks
SEARCH_BUDGET = 4e7  # in the units of `sweep_cost`: about as long as the rest of a small fit
SAMPLING_BUDGET = 2e8  # in the units of `sweep_cost`
ANNEALING_BUDGET = 4e6  # for each annealing, in the units of `sweep_cost`
MOST_COMPARED_EDGES = 1_000_000  # in all the layers; beyond, a sample of the vertices will do
LEVELLED_PAIRS = 100_000  # they measure what clipping adds to about a third of a percent

# Groups.
SEARCHED_PARTNERS = (500_000, 100)  # the most edges, in all or a vertex, that are listed for groups
GRAPH_LANDMARKS = (1000, 1500)  # among which the others find their nearest: a quarter, within these
TABLE_LANDMARKS = (6000, 25_000)  # the same for rows: the fewest and the most
MOST_COMPARED_PAIRS = 6e9  # of a row and a landmark; about ten seconds with 64 columns

# Regression.
REGRESSED_PAIRS = (1_000_000, 60)  # the most, in all or for each row and column index
FACTOR_LANDMARKS = 4000  # among which vertices find their nearest; a few factors need no more

# Local counts, whose time is in proportion to the walks of two steps.
MOST_WALKS = 1e10  # about a minute's work
ANCHORED_EDGES = 400_000  # of more, predictors learn from those at some vertices, to spare walks
LEAST_ANCHORED = 0.3  # of the pairs, which leaves enough of the held-out edges
MOST_COUNTED_EDGES = 30_000_000  # their lists take 100 bytes an edge
COUNTING_GAINS = (0.1, 0.3)  # of a latent space's loss, up to a tenth of those walks and beyond
CHEAP_WALKS = 3e7  # with more, only common neighbours are counted to see whether the rest pays
HIGHEST_PATH_DEGREE = 400  # the weights along paths of two edges take a row of products a pair
HIGHEST_FAR_DEGREE = 8  # with more neighbours, nearly all edges have another path of three steps
MOST_SCANNED = 2000  # vertices; beyond, the likeliest links of a costly fit come from a shortlist


@dataclass(frozen=True)
class FoldPlan:
    """The fractions of the edges and of the non-edges that each fold holds out."""

    edge_fraction: float
    non_edge_fraction: float
    n_folds: int
    n_stacked: int
    """How many of them weigh the candidates. Other layers make up for the rest."""

    @property
    def thins(self) -> bool:
        """Whether held edges become non-edges, and no pair is hidden."""
        return self.edge_fraction != self.non_edge_fraction

    @property
    def is_negligible(self) -> bool:
        """Whether so little is held out that the fit without it can be the final one."""
        return self.edge_fraction < NEGLIGIBLE_FRACTION


def plan_folds(observed: Observed, n_layers: int = 1) -> FoldPlan:
    """Plan the folds of a graph, or of one of so many layers.

    Fractions of edges cannot be thinned.
    """
    n_pairs, n_edges = max(1, observed.n_pairs), max(1, observed.n_edges)
    is_sparse = observed.density < THINNED_BELOW and FOLD_FRACTION * n_pairs > THINNED_PAIRS
    if is_sparse and observed.is_binary:
        fraction = float(np.clip(THINNED_EDGES / n_edges, FOLD_FRACTION / 5, FOLD_FRACTION))
        n_folds = int(np.clip(round(FEWEST_HELD_EDGES / (fraction * n_edges)), 1, 3))
        of_non_edges = min(fraction / 2, max(THINNED_PAIRS, 4 * observed.n) / n_pairs)
        return FoldPlan(fraction, of_non_edges, n_folds, n_folds)
    wanted = max(PAIRS_PER_VERTEX * observed.n, FEWEST_HELD_EDGES * n_pairs / n_edges)
    total = min(MOST_HELD_PAIRS, wanted) / n_pairs
    fraction = min(total, FOLD_FRACTION)
    n_folds = min(10 if n_edges < FEWEST_HELD_EDGES / 2 else 5, round(total / fraction))
    return FoldPlan(fraction, fraction, n_folds, min(n_folds, max(1, MOST_FOLDS // n_layers)))


def count_sampled(observed: Observed) -> int:
    """Choose how many vertices a side are sampled to find a large graph's shape."""
    return int(np.clip(SAMPLED_EDGES / max(observed.density, 1e-9), SAMPLED_VERTICES, LANDMARKS[0]))


def count_landmarks(observed: Observed) -> list[int]:
    """Choose how many landmarks a side there are, in each round of fitting them.

    They are a third of the vertices, so that fitting those costs no more than placing the others.
    In a sparse graph a second round has more, so that every vertex has enough edges to them.
    """
    side = max(observed.pairs.shape)
    first = int(np.clip(side // 3, *LANDMARKS))
    enough = int(min(side, MOST_LANDMARKS, LANDMARK_EDGES[1] / observed.density))
    return [first, enough] if enough > 1.25 * first else [first]


def count_table_landmarks(n_rows: int) -> int:
    """Choose among how many sampled rows each row of a table finds its nearest."""
    wanted = int(np.clip(MOST_COMPARED_PAIRS / n_rows, *TABLE_LANDMARKS))
    # Searching a sample takes two passes, so it must be under half of the rows to save time.
    return n_rows if n_rows <= TABLE_LANDMARKS[1] else min(wanted, n_rows // 3)


def count_regressed_pairs(observed: Observed) -> int:
    """Choose how many pairs a regression is fitted to at most."""
    return max(REGRESSED_PAIRS[0], REGRESSED_PAIRS[1] * observed.pairs.n_indices)


def count_overlapping(observed: Observed) -> int:
    """Choose how many independent steps of a fit run at once.

    Much of a small graph's fit is on one thread. A large one's keeps all the threads busy, and
    has no memory to spare; a tiny one's is mostly Python, which runs on one thread at a time.
    """
    is_small = observed.n <= LARGE_GRAPH or observed.n_edges <= MOST_LISTED
    may_overlap = is_small and observed.n >= FEWEST_OVERLAPPED and observed.is_in_memory
    return min(observed.n_threads, MOST_OVERLAPPING) if may_overlap else 1


def small_fold(observed: Observed) -> FoldPlan:
    """Plan one fold that is small enough for the fit without it to be the final one."""
    fraction = min(SMALL_FOLD[0], SMALL_FOLD[1] / observed.n_pairs)
    return FoldPlan(fraction, fraction, 1, 1)


@dataclass(frozen=True)
class Effort:
    """What AutoISFE can afford on one graph or layer."""

    folds: FoldPlan
    is_large: bool
    """Then the products are rounded coarsely, and searches take fewer steps."""
    samples_steps: bool
    """Whether blocks or a curve are looked for in a sample first, to save the eigenvectors."""
    samples_latent: bool
    """The same for a latent space."""
    mixes_latent: bool
    """Whether a latent space of all the pairs may be a candidate."""
    ordering_rounds: int
    counts_locally: bool
    anchored_fraction: float
    """The fraction of the pairs among which predictors take their examples."""
    counting_gain: float
    """The fraction of the loss that local counts must remove from a fit that is far quicker."""
    probes_paths: bool
    measures_paths: bool
    weighs_paths: bool
    is_sparse: bool

    def is_sparing(self, n_classes: int) -> bool:
        """Tell whether candidates with this many classes are built from fewer partitions."""
        return self.is_sparse and n_classes > MANY_CLASSES


def effort_for(observed: Observed, n_layers: int = 1) -> Effort:
    """Decide the effort for a graph, or for one of so many layers."""
    side, folds = min(observed.pairs.shape), plan_folds(observed, n_layers)
    walks = float(np.square(observed.pairs.totals(observed.degrees), dtype=np.float64).sum())
    counts_locally = observed.n_edges <= MOST_COUNTED_EDGES and walks <= MOST_WALKS
    is_large, is_alone = side > LARGE_GRAPH, n_layers == 1
    is_dense = observed.n_edges >= THINNED_BELOW * observed.pairs.count and side >= FEWEST_ORDERED
    has_landmarks = min(side, MOST_LANDMARKS) * observed.density >= LANDMARK_EDGES[0]
    is_ordered = side >= FEWEST_ORDERED and observed.density >= SPARSEST_ORDERED
    anchored = float(np.clip(ANCHORED_EDGES / max(1, observed.n_edges), LEAST_ANCHORED, 1))
    return Effort(
        folds,
        is_large,
        samples_steps=is_alone
        and (folds.is_negligible or (is_large and is_dense))
        and side > SAMPLED_VERTICES,
        samples_latent=is_alone
        and (is_dense or has_landmarks)
        and max(observed.pairs.shape) > SAMPLED_VERTICES,
        mixes_latent=is_dense and observed.pairs.count <= LANDMARKS[1] ** 2 / 2,
        ordering_rounds=is_ordered * (2 if is_large else 4),
        counts_locally=counts_locally,
        anchored_fraction=anchored if counts_locally else 1,
        counting_gain=COUNTING_GAINS[walks > MOST_WALKS / 10],
        probes_paths=walks < CHEAP_WALKS or observed.pairs.two_mode,
        measures_paths=counts_locally and float(observed.degrees.mean()) <= HIGHEST_FAR_DEGREE,
        weighs_paths=counts_locally
        and observed.degrees.mean() <= HIGHEST_PATH_DEGREE
        and not observed.pairs.two_mode,
        is_sparse=observed.density < SPARSE,
    )
