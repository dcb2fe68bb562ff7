"""Whether graphs differ, and where."""

import json

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.stats import norm, permutation_test

import isfe
from isfe._cli.main import main
from isfe.metrics._difference import pair_values
from isfe.metrics._difference.permutations import contrasts, corrected_p_values, standardised
from subjects import BLOCKS, changed, draw, random_graph, tables_of_one_population

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")


def compared(a, b, **options):
    return isfe.difference(a, b, n_permutations=99, random_state=0, **options)


def test_few_graphs_are_permuted_in_every_way_as_scipy_does():
    values = np.random.default_rng(0).normal(size=(8, 1)) + (np.arange(8) < 4)[:, None]
    weights = contrasts(np.arange(8) < 4, 999, None)
    expected = permutation_test((values[:4, 0], values[4:, 0]), lambda a, b: a.mean() - b.mean())
    assert corrected_p_values(standardised(weights @ values)) == pytest.approx(expected.pvalue)


@pytest.mark.parametrize(
    ("count", "variation", "kind"), [(1, 0, ""), (1, 0, "weighted"), (5, 0.3, "directed")]
)
def test_p_values_of_true_nulls_are_spread_evenly(count, variation, kind):
    rng, found = np.random.default_rng(0), []
    for _ in range(25):
        sides = ([draw(BLOCKS, 30, rng, variation, kind) for _ in range(count)] for _ in "ab")
        found.append(compared(*sides).p_value)
    assert np.mean(found) == pytest.approx(0.5, abs=0.2)


@pytest.mark.parametrize(("count", "kind"), [(1, ""), (1, "directed"), (6, ""), (6, "weighted")])
def test_a_changed_block_is_named_and_measured(count, kind):
    rng = np.random.default_rng(0)
    a, b = ([draw(x, 120, rng, 0, kind) for _ in range(count)] for x in (BLOCKS, changed(0.1)))
    found = compared(a, b)
    block = found.where[0]
    assert {block["first"], block["second"]} == set(
        {"group": found.groups, "class": found.labels}[block["level"]][:2]
    )
    assert "They differ" in repr(found)
    assert ("pairs are independent" in repr(found)) == (count == 1)
    if kind != "weighted":
        assert (block["a"], block["b"]) == pytest.approx((0.05, 0.15), abs=0.035)
        assert found.size == pytest.approx(0.1 * np.sqrt(2 / 9), rel=0.4)
    assert len(isfe.plot.difference(found, ax=Figure().subplots()).lines) >= 1


@pytest.mark.parametrize("count", [1, 6])
def test_a_mere_difference_in_density_can_be_set_aside(count):
    rng = np.random.default_rng(0)
    sparse, dense, other = (
        [[draw(x, 90, rng) for _ in range(count)] for _ in range(3)]
        for x in (BLOCKS, 1.6 * BLOCKS, 1.6 * changed(0.15))
    )
    assert compared(sparse[0], dense[0]).p_value <= 0.02
    assert (
        max(compared(*x, ignore_density=True).p_value for x in zip(sparse, dense, strict=True))
        > 0.2
    )
    assert compared(sparse[0], other[0], ignore_density=True).p_value <= 0.02


def test_unobserved_pairs_and_equal_graphs_show_no_difference():
    whole = draw(BLOCKS, 45, np.random.default_rng(0)).to_numpy(float)
    part = whole.copy()
    part[:15] = part[:, :15] = np.nan
    for a, b, options in (
        (whole, part, {}),
        (whole[:9], whole[:9], {"two_mode": True}),
        (0 * whole, 0 * whole, {}),
    ):
        found = compared(a, b, **options)
        assert (found.p_value, found.size, found.where) == (1, 0, [])


def test_collections_on_different_vertices_and_too_few_graphs():
    rng, even = np.random.default_rng(0), np.full((3, 3), BLOCKS.mean())
    a, b = ([draw(x, n, rng) for n in range(50, 60)] for x in (BLOCKS, even))
    found = compared(a, b)
    assert found.p_value <= 0.02
    assert "triangles" in found.where[0]["first"]
    assert isfe.plot.difference(found, ax=Figure().subplots()).patches
    assert "cannot be below 0.1, so there are too few" in repr(compared(a[:3], b[:3]))
    with pytest.raises(ValueError, match="give several of each"):
        compared(a[0], b[1])
    with pytest.raises(ValueError, match="all of one kind"):
        compared(a, isfe.Graph(np.eye(50), two_mode=True))


def test_the_command(scratch, capsys):
    rng = np.random.default_rng(0)
    for name, blocks in {"a": BLOCKS, "b": changed(0.2)}.items():
        (scratch / name).mkdir()
        for at in range(4):
            np.savetxt(f"{name}/{name}{at}.txt", draw(blocks, 45, rng).edges(), "%d")
    assert main("difference a b --out out".split()) == 0
    assert "They differ (p = 0.029)" in capsys.readouterr().out
    assert json.loads((scratch / "out/difference.json").read_text())["difference_version"] == 1
    assert (scratch / "out/difference.png").stat().st_size
    for words in "a/a0.txt a/a1.txt --versus b/b0.txt", "a --first a0,a1 --second a2":
        assert main(["difference", *words.split()]) == 0
        assert "With 2 and 1 graphs" in capsys.readouterr().out
    assert main("difference a".split()) == 1


def test_true_nulls_with_more_differing_pairs_than_are_swapped_one_by_one_are_accepted():
    rng = np.random.default_rng(0)
    found = [compared(draw(BLOCKS, 450, rng), draw(BLOCKS, 450, rng)).p_value for _ in range(12)]
    assert np.mean(found) == pytest.approx(0.5, abs=0.3)
    assert np.count_nonzero(np.less_equal(found, 0.05)) <= 3


def test_the_classes_come_from_both_sides():
    """Only the second side has blocks, so classes from the first would show nothing."""
    rng = np.random.default_rng(0)
    even, blocks = draw(np.full((3, 3), BLOCKS.mean()), 150, rng), draw(BLOCKS, 150, rng)
    for sides in (even, blocks), (blocks, even):
        found = compared(*sides)
        assert found.p_value <= 0.02
        assert isfe.metrics.fraction_correct(np.arange(150) % 3, found.labels) > 0.9


def test_p_values_are_corrected_for_their_number():
    scores = np.random.default_rng(0).normal(size=(4000, 20))
    scores[0] = 2.5
    by_sidak = 1 - (1 - 2 * norm.sf(2.5)) ** 20
    assert corrected_p_values(scores) == pytest.approx(by_sidak, abs=0.03)


@pytest.mark.parametrize(
    ("sides", "options"),
    [
        ([(20, 0.15, 0), (60, 0.15, 0)], {}),
        ([(40, 0.3, 0), (40, 0.3, 0.2)], {}),
        ([(30, 0.05, 0), (30, 0.3, 0)], {"ignore_density": True}),
    ],
)
def test_size_unobserved_pairs_and_an_ignored_density_are_no_difference(sides, options):
    rng, found = np.random.default_rng(0), []
    for _ in range(30):
        a, b = ([random_graph(*each, rng) for _ in range(15)] for each in sides)
        found.append(compared(a, b, same_vertices=False, **options).p_value)
    assert np.count_nonzero(np.less_equal(found, 0.05)) <= 6


@pytest.mark.parametrize(("widths", "rule"), [((30, 30), {"density": 0.1}), ((15, 45), {})])
def test_two_samples_of_one_table_do_not_differ(widths, rule):
    rng = np.random.default_rng(0)
    sides = (tables_of_one_population(*widths, rng, **rule) for _ in range(12))
    found = [isfe.difference(*each, n_permutations=19, random_state=0) for each in sides]
    assert np.mean([each.p_value for each in found]) == pytest.approx(0.5, abs=0.3)
    assert "columns were shuffled" in repr(found[0])


def test_a_module_that_one_table_lacks_is_found_and_unlike_graphs_are_refused():
    rng, module = np.random.default_rng(0), np.arange(600) // 200
    a, b = (rng.normal(size=(600, 40)) + rng.normal(size=(3, 40))[module] for _ in "ab")
    b[:200] = rng.normal(size=(200, 40))
    first, second = (isfe.Graph.from_similarity(each, threshold=0.5) for each in (a, b))
    turned = second.subgraph(rng.permutation(600), by_name=False)
    found = isfe.difference(first, turned, n_permutations=39, random_state=0)
    assert found.p_value <= 0.05
    assert found.where[0]["a"] > 5 * found.where[0]["b"]
    for other in isfe.Graph.from_similarity(b), second.to_numpy():
        with pytest.raises(ValueError, match="not independent.*make both"):
            compared(first, other)


@pytest.mark.parametrize(("count", "kind"), [(1, ""), (1, "directed"), (6, "weighted")])
def test_bands_give_what_the_whole_table_does(count, kind, monkeypatch):
    rng = np.random.default_rng(0)
    a, b = ([draw(x, 150, rng, 0, kind) for _ in range(count)] for x in (BLOCKS, changed(0.1)))
    whole = compared(a, b)
    monkeypatch.setattr(pair_values, "LISTED_AT_ONCE", 500)
    banded = compared(a, b)
    assert banded.means == pytest.approx(whole.means)
    assert banded.size == pytest.approx(whole.size, rel=0.2)
    assert banded.p_value <= 0.1
    assert isfe.metrics.fraction_correct(np.arange(150) % 3, banded.groups) > 0.95


def test_two_mode_graphs_are_compared_in_bands_too(monkeypatch):
    monkeypatch.setattr(pair_values, "LISTED_AT_ONCE", 500)
    rng, probabilities = np.random.default_rng(0), np.kron(0.1 + 0.5 * np.eye(2), np.ones((40, 60)))
    a, b = (rng.random(probabilities.shape) < each for each in (probabilities, probabilities + 0.1))
    found = compared(a, b, two_mode=True)
    assert (found.p_value, found.means) == (0.01, pytest.approx((a.mean(), b.mean())))
    assert np.bincount(found.groups).tolist() == [40, 40, 60, 60]


def test_graphs_without_a_pair_are_refused():
    with pytest.raises(ValueError, match="no observed pair"):
        compared([[0]], [[0]])
