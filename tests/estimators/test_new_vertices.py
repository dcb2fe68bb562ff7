"""Placing and scoring vertices that a fit has not seen."""

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import isfe


def test_new_rows_and_columns_are_placed_and_scored():
    rows, cols = np.arange(140) % 2, np.arange(110) % 2
    table = np.random.default_rng(0).random((140, 110)) < np.where(rows[:, None] == cols, 0.8, 0.1)
    fit = isfe.AutoISFE(random_state=0).fit(isfe.Graph(table[:100, :70], two_mode=True))
    for new, known in (table[100:, :70], slice(0, 40)), (table[:100, 70:].T, slice(100, 140)):
        placed = fit.place(new)
        assert np.array_equal(placed.labels, fit.labels_[known])
        assert np.abs(placed.positions - fit.positions_[known]).mean() < 0.15
        assert fit.score(new) == pytest.approx(-0.42, abs=0.04)  # the entropy of the model
    with pytest.raises(ValueError, match="70 for new rows"):
        fit.place(table)


def opposite_layers(n):
    """In their mean, the two classes cannot be told apart."""
    alike = np.arange(n)[:, None] % 2 == np.arange(n) % 2
    upper = np.triu(
        np.random.default_rng(0).random((2, n, n)) < 0.1 + 0.6 * np.stack([alike, ~alike]), 1
    )
    return upper | upper.swapaxes(1, 2)


def test_layers_place_score_and_compare():
    stack = opposite_layers(130)
    fit = isfe.AutoISFE(random_state=0).fit(layers := isfe.Layers(stack[:, :100, :100]))
    new = stack[:, 100:, :100]
    assert adjusted_rand_score(fit.place(list(new)).labels, np.arange(30) % 2) == 1
    assert fit.score(new) > fit.score(new[0]) + 0.1
    scores = isfe.compare(layers, random_state=0)
    assert scores["auto"]["brier_skill"] == pytest.approx(0.09 / 0.24, abs=0.09)
