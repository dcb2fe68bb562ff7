"""A layer is found by its name or its place, and never mistaken for another."""

import datetime

import networkx as nx
import numpy as np
import pytest

import isfe


def waves(names):
    return isfe.Layers(
        {
            name: nx.gnp_random_graph(40, p, seed=0)
            for name, p in zip(names, (0.1, 0.4, 0.8), strict=True)
        }
    )


def test_a_layers_number_is_never_silently_another_layer():
    fit = isfe.ISFE().fit(layers := waves((1, 2, 3)))
    for ask in fit.layer, layers.__getitem__:
        with pytest.warns(isfe.InputWarning, match="as text, '1'"):
            assert ask(1) is ask("2")
    assert fit.layer(1, by_name=True) is fit.layer(0)
    fit = isfe.ISFE().fit(waves((2011, 2012, 2013)))
    assert fit.layer(2012) is fit.layer(1)
    with pytest.raises(IndexError, match="2011, 2012"):
        fit.layer(2014)


@pytest.mark.parametrize("kind", [lambda day: day, np.datetime64])
def test_dates_name_the_layers_of_a_saved_fit(kind, tmp_path):
    days = [kind(datetime.date(2020, 1, day)) for day in (1, 2, 3)]
    isfe.ISFE().fit(waves(days)).save(tmp_path / "fit")
    fit = isfe.load_fit(tmp_path / "fit")
    assert fit.layer(days[2]) is fit.layer("2020-01-03") is fit.layer(2)
