"""Other people's files, unedited."""

import pytest

import lpcompare as lc


def solved(instance):
    result = lc.solve(instance, "dual-adjustment")
    assert result.status == "optimal"
    return result


@pytest.mark.parametrize(
    "form",
    [
        "clean",
        "transposed",
        "long-shuffled",
        "slovak-excel",
        "utf16-tabs",
        "title-and-empty-rows",
        "currency",
    ],
)
def test_every_form_gives_the_same_answer(data, form):
    result = solved(lc.read(data / "tables/forms" / form))
    assert (result.objective, result.open) == (4761, ("Košice", "Banská Bystrica"))


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ("bad-blank-cell", "'Košice' and '7'.*--blank"),
        ("bad-unknown-site", "'Prešov'"),
        ("bad-repeated-pair", "'Žilina' and 'Čadca'"),
    ],
)
def test_every_bad_form_is_named(data, form, message):
    with pytest.raises(lc.InputError, match=message):
        lc.read(data / "tables/forms" / form)


def test_san_francisco(data):
    path = next((data / "tables/spopt-sf").glob("SF_network_distance*"))
    result = solved(lc.read(path, rate=0.001, fixed_cost=100_000))
    assert result.objective == pytest.approx(2_854_687.6106, abs=1e-4)
    assert "060750479.01" in result.assignment


def test_ontario(data):
    files = {"sites": "WH.csv", "customers": "cust.csv", "distances": "WH_cust_distance.csv"}
    tables = {table: data / "tables/ontario" / name for table, name in files.items()}
    with pytest.warns(lc.InputWarning, match="Thunder"):
        instance = lc.read(**tables, rate=0.01, blank="zero", columns={"fixed_cost": 3})
    assert solved(instance).objective == pytest.approx(1034.5667, abs=1e-4)


def test_slovak_railways(data):
    with pytest.warns(lc.InputWarning, match="3 unconnected parts"):
        instance = lc.read(data / "slovak-rail", fixed_cost=1e6)
    assert (instance.cost.shape, len(instance.setting.track.tail)) == ((999, 345), 1066)
    sites = lc.result_tables(instance, solved(instance))["open_sites"]
    assert "Košice" in sites["name"].tolist()
