"""Building an instance, and the errors for a bad one."""

import pickle

import numpy as np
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
