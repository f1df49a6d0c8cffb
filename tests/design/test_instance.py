"""The ways of naming nodes."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import lpcompare as lc


def chain(first, middle, last, **others):
    ends = {"tail": [first, middle], "head": [middle, last]}
    trip = {"origin": [first], "destination": [last]}
    return lc.NetworkDesign(**ends | trip | {"fixed_cost": [1, 2], "unit_cost": [3, 4]} | others)


def test_numbers_that_only_the_ids_explain_are_ids():
    network = chain(1, 2, 3, node_ids=[3, 2, 1])
    assert network.name_arc(0) == "arc 0 (from 1 to 2)"
    assert pickle.loads(pickle.dumps(network)).fingerprint == network.fingerprint


def test_numbers_that_could_be_either_bring_a_warning():
    with pytest.warns(lc.InputWarning, match="read as positions"):
        network = chain(1, 2, 3, node_ids=[1, 2, 3, 4])
    assert network.tail.tolist() == [1, 2]
    with warnings.catch_warnings(action="error"):
        assert pickle.loads(pickle.dumps(network.replace(name="x"))).tail.tolist() == [1, 2]


def test_numbers_among_text_stay_the_same_nodes():
    network = chain("depot", 1, 2)
    assert (network.node_ids, lc.solve(network).objective) == (("depot", 1, 2), 10)


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA])
def test_a_missing_node_is_not_a_node(missing):
    with pytest.raises(lc.InputError, match=r"tail\[1\] is missing"):
        chain("a", missing, "c")


def test_pandas_arguments_in_different_orders_are_refused():
    fixed_cost, unit_cost = pd.Series({"p": 1, "q": 2}), pd.Series({"q": 4, "p": 3})
    with pytest.raises(lc.InputError, match="label their arcs differently"):
        chain(0, 1, 2, fixed_cost=fixed_cost, unit_cost=unit_cost)


def test_routes_are_the_same_in_any_batch_size(monkeypatch):
    network = lc.generate("geometric", nodes=12, commodities=30)
    is_open = np.ones(len(network.tail), bool)
    whole = network.solution(is_open)
    monkeypatch.setattr("lpcompare.design.routing._BATCH_ENTRIES", 200)
    assert network.solution(is_open) == whole
    assert network.replace(cost=network.cost).objective(is_open) == whole.objective
