import math

import pytest
from scipy.stats import binom

from isfe import theory

MODEL = {"n": 40_000, "k": 4, "p": 0.5, "q0": 0.9, "q1": 0.1, "tau": 0.97}
SETTING = {**MODEL, "tau_prime": 0.975, "epsilon": 0.11, "xi": 0.02}
SMALL = {"n": 6000, "k": 4, "p": 0.5, "q0": 0.95, "q1": 0.05, "tau": 0.97}


def test_the_hypotheses_turn_where_the_paper_s_formulas_do():
    n, k, tau, root = 40_000, 4, 0.97, math.sqrt(1 - 16 * 0.03)
    epsilon = (0.8 - (3 - root) / tau + 2 - (1 - root) / (n * tau * (1 - tau))) / 4
    xi = (1 - 2 * math.exp(-(epsilon**2) * n / (12 * k))) ** k - 0.975
    best = theory.best_bound(**MODEL, tau_prime=0.975)
    assert (best.epsilon, best.xi) == pytest.approx((epsilon, xi))
    assert (
        best.probability
        > theory.theorem_bound(**SETTING).probability
        == pytest.approx(0.86539, abs=5e-6)
    )


@pytest.mark.parametrize(
    ("change", "hypothesis"),
    [
        ({"epsilon": 0.13}, "(i)"),
        ({"n": 200}, "(ii)"),
        ({"xi": 0.5}, "(ii)"),
        ({"tau": 0.9}, "tau >"),
        ({"tau_prime": 0.9}, "tau' >"),
        ({"p": 0.6}, "0 < p"),
        ({"q1": 0.95}, "q0 >"),
    ],
)
def test_a_failed_hypothesis_is_named(change, hypothesis):
    bound = theory.theorem_bound(**SETTING | change)
    assert not bound.applies
    assert bound.vacuous
    assert any(name.startswith(hypothesis) for name in bound.failed)


def test_hypotheses_can_hold_while_the_bound_says_nothing():
    bound = theory.theorem_bound(**SETTING | {"xi": 0.001})
    assert bound.applies
    assert bound.vacuous


def test_verdicts():
    assert theory.Simulation(0, 10, 0.5).interval == pytest.approx((0, 1 - 0.005**0.1))
    verdicts = [
        theory.Simulation(*counts).verdict
        for counts in [(9, 10, 0.9), (1, 10, 0.9), (10, 10, 0), (0, 0, 1)]
    ]
    assert verdicts == ["consistent", "violated", "vacuous", "vacuous"]


def test_the_success_rate_is_the_chance_of_a_centroid_in_each_block():
    found = theory.simulate_theorem(
        **SMALL | {"n": 1000}, tau_prime=0.975, trials=200, random_state=0
    )
    assert found.interval[0] < 0.875 < found.interval[1]
    assert found.verdict == "vacuous"


@pytest.mark.parametrize(
    ("start", "violated"), [("spread", set()), ("concentrated", {"density_bounds"})]
)
def test_concentrated_errors_break_a_step_of_the_proof_but_not_the_proposition(start, violated):
    found = theory.simulate_lemmas(**SMALL, epsilon=0.05, start=start, trials=8, random_state=0)
    assert {claim for claim, result in found.items() if result.verdict == "violated"} == violated
    assert found["separation"].verdict == found["large_is_good"].verdict == "consistent"


@pytest.mark.parametrize(("start", "verdict"), [("spread", "consistent"), ("adaptive", "violated")])
def test_the_good_vertex_bound_needs_a_partition_that_ignores_the_edges(start, verdict):
    found = theory.simulate_lemmas(
        **SMALL | {"q0": 0.7}, epsilon=0.12, start=start, trials=8, random_state=0
    )
    assert found["good_vertex"].verdict == verdict


def test_goodness_can_be_negatively_correlated():
    """x needs 2 of 6 neighbours and y needs 1 of 4, and they share one pair."""
    shared = binom.pmf([0, 1], 1, 0.3)
    x_good, y_good = binom.pmf([2, 1], 5, 0.3), binom.pmf([1, 0], 3, 0.3)
    found = theory.simulate_correlation(size_x=4, size_y=6, q1=0.3, epsilon=0.11, random_state=0)
    assert found.verdict == "violated"
    assert found.bound == pytest.approx(shared @ y_good)
    assert found.interval[0] < shared @ (x_good * y_good) / (shared @ x_good) < found.interval[1]
