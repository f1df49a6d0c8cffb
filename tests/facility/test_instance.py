"""Building an instance, and the errors for a bad one."""

import pickle

import numpy as np
import pandas as pd
import pytest
from facility.sites import OWN_SOLVERS

import lpcompare as lc

GOOD = {"fixed_cost": [3, 0], "cost": [[1, 2, 3], [4, np.inf, 1]]}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"fixed_cost": [3, -1]}, "fixed cost of site 1 is negative"),
        ({"fixed_cost": [np.inf, 1]}, "fixed cost of site 0"),
        ({"cost": [[1, 2, 3], [4, np.nan, 1]]}, "site 1 to customer 1 is NaN"),
        ({"cost": [[1, 2, 3]]}, "one row a site"),
        ({"cost": [[1, 2, 3], [4]]}, "equal rows"),
        ({"cost": [[], []]}, "empty"),
        ({"site_ids": ["a", "a"]}, "'a'"),
        ({"must_open": [0], "must_close": [0]}, "both opened and closed"),
    ],
)
def test_a_bad_instance_gets_a_clear_error(change, words):
    with pytest.raises(lc.InputError, match=words):
        lc.FacilityLocation(**GOOD | change)


def test_an_instance_owns_its_arrays_and_cannot_be_changed():
    cost = np.array(GOOD["cost"])
    instance = lc.FacilityLocation(GOOD["fixed_cost"], cost)
    cost[0, 0] = 99
    assert instance.cost[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        instance.cost[0, 0] = 5
    with pytest.raises(AttributeError, match="immutable"):
        instance.name = "other"
    assert pickle.loads(pickle.dumps(instance)).fingerprint == instance.fingerprint


def test_nodes_and_answers_speak_in_ids():
    instance = lc.FacilityLocation(**GOOD, site_ids=["Nitra", "Žilina"], customer_ids=list("abc"))
    result = lc.solve(instance)
    assert (result.objective, result.open) == (7, ("Nitra", "Žilina"))
    assert result.assignment == {"a": "Nitra", "b": "Nitra", "c": "Žilina"}
    assert lc.solve(instance, closed=["Žilina"]).objective == 9
    with pytest.raises(lc.InputError, match=r"no site 'Zilina'.*Žilina"):
        lc.solve(instance, closed=["Zilina"])


@pytest.mark.parametrize("method", [*OWN_SOLVERS, "highs", "cbc"])
def test_a_customer_without_a_site_is_named(method):
    instance = lc.FacilityLocation(**GOOD, customer_ids=["a", "Čadca", "c"])
    result = lc.solve(instance, method, closed=[0])
    assert result.status == "infeasible"
    assert "'Čadca'" in result.message


def test_an_unknown_method_lists_the_choices():
    with pytest.raises(lc.InputError, match=r"'dual-acsent'.*choose from auto"):
        lc.solve(lc.FacilityLocation(**GOOD), "dual-acsent")


def test_pandas_labels_become_the_ids_and_must_agree():
    cost = pd.DataFrame([[1, 1], [5, 5]], index=[1, 2], columns=["x", "y"])
    result = lc.solve(lc.FacilityLocation(pd.Series({1: 100, 2: 1}), cost))
    assert (result.objective, result.assignment) == (11, {"x": 2, "y": 2})
    with pytest.raises(lc.InputError, match="label their sites differently"):
        lc.FacilityLocation(pd.Series({2: 1, 1: 100}), cost)
    with pytest.raises(lc.InputError, match="label their sites differently"):
        lc.FacilityLocation(pd.Series([100, 1]).sort_values(), cost.reset_index(drop=True))


@pytest.mark.parametrize("ids", [{"a", "b"}, 2])
def test_ids_without_an_order_are_refused(ids):
    with pytest.raises(lc.InputError, match="give a list"):
        lc.FacilityLocation(**GOOD, site_ids=ids)


@pytest.mark.parametrize(
    "opened", [[0, 0, 1], [False, False, True], {0: False, 2: True}, np.array(1), 1]
)
def test_flags_are_not_taken_for_ids(opened):
    with pytest.raises(lc.InputError, match="ids"):
        lc.solve(lc.FacilityLocation([1, 2, 3], np.eye(3)), opened=opened)


def test_whole_floats_are_the_same_ids_as_integers():
    instance = lc.FacilityLocation(**GOOD, site_ids=np.array([7.0, 8.0]))
    assert lc.solve(instance, opened=None, closed=[8]).open == (7,)


@pytest.mark.parametrize("argument", [{"progress": True}, {"proof": True}])
def test_a_switch_in_place_of_a_function_or_a_file_is_refused(argument):
    with pytest.raises(lc.InputError, match="give"):
        lc.solve(lc.FacilityLocation(**GOOD), **argument)


def test_a_bound_that_returns_nan_is_refused():
    with pytest.raises(lc.InputError, match="NaN"):
        lc.bound(lc.FacilityLocation(**GOOD), lambda *_: np.nan)
