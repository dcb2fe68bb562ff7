"""Every level or chance that the package states, beside how often it comes true."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_mutual_info_score, confusion_matrix

import isfe
import real_graphs
from isfe._estimators.attributes.association import lined_up
from isfe._graph.attributes import Attribute
from isfe._summary.fitted import Fitted
from measure import SEED, Rows, table
from subjects import BLOCKS, Rng, draw, lasting_layers, random_graph, tables_of_one_population

N_NULLS, N_FITS, N_PERMUTATIONS = 300, 40, 99


def _row(
    claim: str, setting: str, stated: str, found: Any, low: float, high: float
) -> tuple[str, ...]:
    rate = float(np.mean(found))
    verdict = f"{low:.1%} to {high:.1%}: {'met' if low <= rate <= high else 'MISSED'}"
    return claim, setting, stated, f"{rate:.1%} of {np.size(found):,}", verdict


def _fit(graph: Any, rng: Rng | int, **options: Any) -> isfe.AutoISFE:
    return isfe.AutoISFE(random_state=rng, local_evidence=False, **options).fit(graph)


def _null_settings(rng: Rng) -> Iterator[tuple[str, Callable[[], Any], dict[str, bool]]]:
    def groups(count: int, n: int | None, *more: Any) -> list[list[isfe.Graph]]:
        sizes = rng.integers(20, 50, (2, count)) if n is None else np.full((2, count), n)
        return [[draw(BLOCKS, size, rng, *more) for size in own] for own in sizes]

    def collections(*sides: tuple[int, float, float]) -> Callable[[], Any]:
        return lambda: [[random_graph(*each, rng) for _ in range(15)] for each in sides]

    def shuffled(graphs: isfe.Graphs, count: int) -> Callable[[], Any]:
        return lambda: [graphs[x] for x in rng.permutation(len(graphs))[: 2 * count].reshape(2, -1)]

    apart = {"same_vertices": False}
    yield "two graphs", lambda: groups(1, 60), {}
    yield "two weighted graphs", lambda: groups(1, 60, 0, "weighted"), {}
    yield "two directed graphs", lambda: groups(1, 60, 0, "directed"), {}
    yield "6 and 6 varying subjects", lambda: groups(6, 45, 0.2), {}
    yield "similarity graphs, 20 and 40 columns", lambda: tables_of_one_population(20, 40, rng), {}
    yield "10 and 10 on different vertices", lambda: groups(10, None), {}
    yield "20 against 60 vertices", collections((20, 0.15, 0), (60, 0.15, 0)), apart
    yield "none against 20% unobserved", collections((40, 0.3, 0), (40, 0.3, 0.2)), apart
    sparse_and_dense = collections((30, 0.05, 0), (30, 0.3, 0))
    yield "densities 0.05 and 0.3, ignored", sparse_and_dense, apart | {"ignore_density": True}
    if real_graphs.has(*real_graphs.COLLECTIONS):
        molecules, worms = real_graphs.collections()
        yield "20 and 20 of MUTAG, shuffled", shuffled(molecules, 20), {}
        yield "4 and 4 worms, shuffled", shuffled(worms, 4), {}


def _differences(rng: Rng) -> Rows:
    for name, sides, options in _null_settings(rng):
        tests = (
            isfe.difference(*sides(), n_permutations=N_PERMUTATIONS, random_state=rng, **options)
            for _ in range(N_NULLS)
        )
        yield _row(
            "`difference` rejects", name, "5%", [x.p_value <= 0.05 for x in tests], 0.02, 0.08
        )


def _checks(rng: Rng) -> Rows:
    for name, model in {"30 cliques": np.eye(30), "3 blocks": BLOCKS}.items():
        blocks = (np.arange(300) % len(model) for _ in range(N_FITS // 2))
        graphs = [random_graph(300, model[np.ix_(x, x)], 0, rng) for x in blocks]
        found = [isfe.metrics.check_fit(x, _fit(x, rng), random_state=rng).rejected for x in graphs]
        yield _row("`check_fit` rejects", name, "at most 5%", found, 0, 0.08)


def _attributes(rng: Rng) -> Rows:
    groups = np.arange(6, dtype=np.int32).repeat([200, 120, 50, 20, 6, 4])
    values = np.arange(2.0).repeat([397, 3])
    shuffles = ({"rare": Attribute(rng.permutation(values), ("no", "yes"))} for _ in range(3000))
    found = [bool(lined_up(each, groups)) for each in shuffles]
    yield _row("an attribute lines up", "a rare category, shuffled", "1%", found, 0, 0.015)


def _layers(rng: Rng) -> Rows:
    for kept in 0, 0.8:
        fits = [_fit(lasting_layers(200, 12, 0.05, kept, rng), rng) for _ in range(N_FITS)]
        found = [bool(each.groups_.max() or each.layer_groups_.max()) for each in fits]
        setting = f"12 random layers, {kept:.0%} of the pairs lasting"
        yield _row("groups or changes are found", setting, "at most 5%", found, 0, 0.08)


def _covered(
    table: Any, truth: Any, probabilities: Any, labels: Any, is_isolated: Any
) -> list[bool]:
    """Whether each pair of groups' interval holds the density of the two blocks that they match."""
    blocks, probabilities = truth[~is_isolated], probabilities[np.ix_(~is_isolated, ~is_isolated)]
    if len(set(labels[~is_isolated])) != (k := blocks.max() + 1):
        return []
    matched = linear_sum_assignment(-confusion_matrix(labels[~is_isolated], blocks))[1]
    members = np.eye(k)[blocks][:, np.argsort(np.argsort(matched))[:k]]
    exist = 1 - np.eye(len(blocks))
    densities = (members.T @ (probabilities * exist) @ members) / (members.T @ exist @ members)
    low, high = (each[:k, :k] for each in table)
    return ((low <= densities) & (densities <= high))[np.triu_indices(k)].tolist()


def _intervals(rng: Rng) -> Rows:
    settings = {
        "clear blocks": (0.2, 0.05, 0),
        "weak blocks": (0.062, 0.03, 0),
        "blocks with hubs": (0.05, 0.015, 0.7),
    }
    for name, (inside, between, spread) in settings.items():
        of_groups, of_classes, rights, probabilities = [], [], [], []
        for _ in range(5 * N_FITS):
            truth = rng.integers(2, size=500)
            activity = rng.lognormal(-(spread**2) / 2, spread, 500)
            model = np.where(truth[:, None] == truth, inside, between) * np.outer(
                activity, activity
            )
            graph = random_graph(500, model := model.clip(0, 1), 0, rng)
            fit = _fit(graph, rng, n_classes=2, degree_corrected=spread > 0)
            told = Fitted.of(graph, fit, None)
            own = told.group_table and (told.group_table.low, told.group_table.high)
            of_groups += (covered := _covered(own, truth, model, fit.groups_, told.is_isolated))
            of_classes += _covered(fit.block_intervals(), truth, model, fit.labels_, truth < 0)
            if covered:
                is_right = fit.groups_ == truth
                rights.append(is_right if is_right.mean() > 0.5 else ~is_right)
                probabilities.append(fit.group_confidence_)
        yield _row("a groups' interval covers", name, "90%", of_groups, 0.85, 0.95)
        yield _row("a classes' interval covers", name, "90%", of_classes, 0.85, 0.95)
        if (near := np.abs(np.concatenate(probabilities) - 0.8) < 0.05).sum() > 100:
            found = np.concatenate(rights)[near]
            yield _row("a vertex is in its group", name, "80%", found, 0.72, 0.88)


def _memberships(_: Rng) -> Rows:
    for name in real_graphs.at_hand(["socfb-Caltech36.mtx", "polblogs.gml"]):
        graph, kept, stated = real_graphs.load(name), [], []
        fits = [_fit(graph, SEED + seed) for seed in range(4)]
        for first, second in itertools.permutations(fits, 2):
            matched = confusion_matrix(first.labels_, second.labels_).argmax(axis=1)
            is_sure = (own := first.membership_.max(axis=1)) > 0.9
            kept += (matched[first.labels_] == second.labels_)[is_sure].tolist()
            stated += own[is_sure].tolist()
        mean = float(np.mean(stated))
        yield _row("a sure class outlasts the seed", name, f"{mean:.1%}", kept, mean - 0.02, 1)


def _pooled_fractions(rng: Rng) -> Rows:
    fractions = []
    for _ in range(N_FITS // 4):
        blocks = [rng.integers(2, size=rng.integers(75, 300)) for _ in range(10)]
        graphs = [random_graph(len(x), 0.8 * (x[:, None] == x), 0, rng) for x in blocks]
        fractions.append(isfe.PooledGraphon(random_state=rng).fit(graphs).graphon_.weights.max())
    yield _row("the larger share, pooled", "two equal blocks", "50%", fractions, 0.5, 0.51)


def _expected_edges() -> Rows:
    for name in real_graphs.at_hand():
        if (graph := real_graphs.load(name)).n_vertices <= 6000:
            probabilities = _fit(graph, SEED).probability_matrix()
            excess = (probabilities.sum() - probabilities.trace()) / 2 / graph.n_edges - 1
            yield name, f"{excess:+.1%}, within 2%: {'met' if abs(excess) <= 0.02 else 'MISSED'}"


def _periods() -> Rows:
    path = real_graphs.DATA / "High-School_data_2013.csv.gz"
    rows = np.loadtxt(path, str)
    class_of = dict(np.vstack([rows[:, [1, 3]], rows[:, [2, 4]]]))
    merged = real_graphs.load(path.name)
    cuts = {"merged": None, "by the day": 86_400, "by the hour": 3600, "by 20 minutes": 1200}
    for name, every in cuts.items():
        timed: dict[str, Any] = {"columns": (1, 2), "time_column": 0, "every": every}
        fit = _fit(merged if every is None else isfe.read_graphs(path, **timed), SEED)
        score = adjusted_mutual_info_score([class_of[x] for x in fit.vertex_names_], fit.groups_)
        yield name, fit.groups_.max() + 1, f"{score:.3f}"


PARTS = _differences, _checks, _attributes, _layers, _intervals, _memberships, _pooled_fractions


def run() -> None:
    rng = np.random.default_rng(SEED)
    rows = itertools.chain.from_iterable(part(rng) for part in PARTS)
    table("Stated levels and chances", "claim | setting | stated | measured | target", rows)
    table("Expected edges, beside the real count", "graph | excess", _expected_edges())
    if real_graphs.has("High-School_data_2013.csv.gz"):
        table("A high school's contacts, with 9 classes", "periods | groups | AMI", _periods())
