"""The theorem and its lemmas, as tables."""

from typing import Any

from isfe import theory
from isfe._paper.experiment import Result, Setting
from isfe.theory._starts import STARTS

MODEL: dict[str, Any] = {"k": 4, "p": 0.5, "q0": 0.9, "q1": 0.1, "tau": 0.97}
# The second is tight enough to expose the proof's use of tau for a class's purity.
EPSILONS = (0.11, 0.04)


def _outcome(found: theory.Simulation) -> dict[str, Any]:
    low, high = found.interval
    return {
        "bound": found.bound,
        "trials": found.trials,
        "rate": found.rate,
        "low_99": low,
        "high_99": high,
        "verdict": found.verdict,
    }


def theorem_table(setting: Setting) -> Result:
    """Simulate the theorem's claim at several sizes and starts, beside its bound."""
    rows = []
    for n, start in [
        (200, "spread"),
        (2000, "spread"),
        (30_000, "spread"),
        *((40_000, start) for start in STARTS),
    ]:
        model = {"n": n, **MODEL, "tau_prime": 0.975}
        bound = theory.best_bound(**model)
        found = theory.simulate_theorem(
            **model, start=start, trials=1 if setting.quick else 200, random_state=setting.rng
        )
        rows.append(
            {
                **model,
                "start": start,
                "epsilon": bound.epsilon,
                "xi": bound.xi,
                "failed": "; ".join(bound.failed),
                **_outcome(found),
            }
        )
    return rows, None


def lemma_table(setting: Setting) -> Result:
    """Simulate each step of the proof, beside its bound."""
    rows, n = [], 10_000 if setting.quick else 40_000
    for epsilon in EPSILONS:
        for start in STARTS:
            found = theory.simulate_lemmas(
                n=n,
                **MODEL,
                epsilon=epsilon,
                start=start,
                trials=1 if setting.quick else 60,
                random_state=setting.rng,
            )
            rows += [
                {
                    "claim": claim,
                    "setting": f"n={n} {start}",
                    "epsilon": epsilon,
                    **_outcome(result),
                }
                for claim, result in found.items()
            ]
    for size_x, size_y in (4, 4), (4, 6), (5000, 5000):
        result = theory.simulate_correlation(
            size_x=size_x, size_y=size_y, q1=0.3, epsilon=EPSILONS[0], random_state=setting.rng
        )
        rows.append(
            {
                "claim": "correlation",
                "setting": f"classes of {size_x} and {size_y} q1=0.3",
                "epsilon": EPSILONS[0],
                **_outcome(result),
            }
        )
    return rows, None
