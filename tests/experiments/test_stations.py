"""The instances of the paper's Table 1, on the stand-in and on a user's network."""

import numpy as np
import pytest
from scipy.sparse import csgraph

import lpcompare as lc
from lpcompare.experiments import networks, stations
from lpcompare.experiments.towns import largest_towns


@pytest.fixture
def railway(tmp_path):
    """A line A - junction - B - C, and a populous island D - E."""
    nodes = "id,name,population\n1,A,10\n2,,999\n3,B,30\n4,C,20\n5,D,500\n6,E,500\n"
    (tmp_path / "nodes.csv").write_text(nodes)
    (tmp_path / "sections.csv").write_text("from,to,km\n1,2,1\n2,3,2\n3,4,4\n5,6,1\n")
    return tmp_path


def test_the_stand_in_is_connected_and_sparse():
    lines = networks.relative_neighbours(largest_towns(457).kilometres)
    assert csgraph.connected_components(lines)[0] == 1
    assert lines.sum() / 2 < 1.5 * 457


def test_the_classes_have_the_papers_shares_and_are_nested():
    build = stations.builder()
    costs = [build(group, "irregular", 5000).cost for group in stations.CANDIDATE_SHARE]
    assert [cost.shape for cost in costs] == [(n, 457) for n in (46, 91, 137, 183, 228, 274)]
    assert np.array_equal(costs[0], costs[-1][:46])


def test_junctions_and_islands_are_no_stations(railway):
    instance = stations.builder(railway)("N12", "equal", 7, places=3)
    assert instance.customer_ids == ("3", "4", "1")
    assert instance.cost.tolist() == [[0, 400, 300], [400, 0, 700]]
    assert {path.name for path in instance.sources} == {"nodes.csv", "sections.csv"}


def test_a_small_network_is_used_whole_with_a_warning(railway):
    with pytest.warns(lc.InputWarning, match="only 3 connected stations"):
        assert stations.builder(railway)("N12", "population", 7).cost.shape == (2, 3)


def test_a_network_without_populations_is_refused(railway):
    (railway / "nodes.csv").unlink()
    with pytest.raises(lc.InputError, match="gives no populations"):
        stations.builder(railway)("N02", "equal", 7)


def test_the_slovak_railway_has_457_connected_stations(data):
    instance = stations.builder(data / "slovak-rail")("N02", "population", 5000)
    assert instance.cost.shape == (46, 457)
    assert np.isfinite(instance.cost).all()
