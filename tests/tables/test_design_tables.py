import math

import pytest

import lpcompare as lc

ARCS = "from,to,fixed_cost,unit_cost\nA,B,10,1\nB,C,20,2\nA,C,50,1\n"
DEMANDS = "origin,destination,amount\nA,B,3\nA,C,4\n"


@pytest.mark.parametrize(
    "demands",
    [
        DEMANDS,
        DEMANDS + "B,C,0\n",
        "A,B,3\nA,C,4\n",
        "To;From;Volume\nB;A;3\nC;A;4\n",
        ",A,B,C\nA,,3,4\nB,0,-,0\nC,0,0,9\n",
        "destination,A\nB,3\nC,4\n",
    ],
)
def test_demands_come_as_rows_or_as_a_matrix(folder, demands):
    instance = lc.read(folder(arcs=ARCS, demands=demands))
    assert instance.arc_ids == ("A → B", "B → C", "A → C")
    assert instance.commodity_ids == ("A → B", "A → C")
    assert instance.fixed_cost.tolist() == [10, 20, 50]
    assert instance.cost.tolist() == [[3, 6, 3], [4, 8, 4]]


def test_two_way_rows_are_two_arcs_each(folder):
    path = folder(arcs="id,from,to,km,status\nx,A,B,4,open\n", demands="from,to\nB,A\n")
    instance = lc.read(path, two_way=True, fixed_cost=7, rate=0.5)
    assert instance.arc_ids == instance.must_open == ("x", "x (back)")
    assert (instance.tail.tolist(), instance.cost.tolist()) == ([0, 1], [[2, 2]])


def test_a_repeated_arc_is_parallel_and_said_to_be(folder):
    with pytest.warns(lc.InputWarning, match="row 5 joins 'A' to 'B' as row 2"):
        instance = lc.read(folder(arcs=ARCS + "A,B,1,9\n", demands=DEMANDS))
    assert instance.arc_ids[3] == "A → B #2"


def test_whole_costs_can_differ_for_each_commodity(folder):
    path = folder(
        arcs="id,from,to,fixed_cost\nx,A,B,1\ny,A,B,2\n",
        demands="id,origin,destination\ncoal,A,B\nmilk,A,B\n",
        costs="commodity,arc,cost\nmilk,y,5\ncoal,x,3\ncoal,y,4\n",
    )
    assert lc.read(path).cost.tolist() == [[3, 4], [math.inf, 5]]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"demands": DEMANDS + "A,CC,1\n"}, "row 4.*'CC' is no node.*nearest is 'C'"),
        ({"demands": DEMANDS + "A,B,1\n"}, "'A' and 'B' is repeated from row 2"),
        ({"demands": ",A,B\nA,0,\nB,1,0\n"}, "'A' and 'B' is blank.*--blank zero"),
        ({"arcs": ARCS.replace("20", "-20")}, "arc from 'B' to 'C' is negative"),
        ({"arcs": "from,to,fixed_cost\nA,B,1\nB,C,1\n"}, "arcs.unit_cost=none"),
        ({"sites": "id,fixed_cost\nA,1\n"}, "both arcs.*and sites"),
    ],
)
def test_a_fault_is_named_with_its_place(folder, tables, message):
    with pytest.raises(lc.InputError, match=message):
        lc.read(folder(**{"arcs": ARCS, "demands": DEMANDS} | tables))
