"""The public instances with known optima. The slow ones are left to the benchmark."""

import pytest
from support import known

import lpcompare as lc

pytestmark = pytest.mark.filterwarnings("ignore::lpcompare.InputWarning")

FAMILIES = "orlib BildeKrarup GalvaoRaggi Euclid Uniform M/ Chessboard PerfectCodes Fpp11 kmedian"
QUICK = [*(f"facility/{family}" for family in FAMILIES.split()), "design/"]


def agrees(value):
    return pytest.approx(value, rel=1e-7, abs=0)


@pytest.mark.parametrize(("path", "optimum"), known(*QUICK, "facility/KoerkelGhosh/ga250c"))
def test_auto_reaches_the_known_optimum(path, optimum):
    result = lc.solve(lc.read(path))
    assert (result.status, result.objective) == ("optimal", agrees(optimum))


@pytest.mark.parametrize(("path", "optimum"), known("facility/orlib"))
def test_the_papers_search_reaches_the_known_optimum(path, optimum):
    result = lc.solve(lc.read(path), "dual-adjustment")
    assert (result.status, result.objective) == ("optimal", agrees(optimum))


@pytest.mark.parametrize(("path", "lp"), known(*QUICK, column="lp"))
def test_volume_lies_just_below_the_known_lp(path, lp):
    instance = lc.read(path)
    ascent, volume = (lc.bound(instance, name).value for name in ("dual-ascent", "volume"))
    assert ascent <= volume <= lp * (1 + 1e-8)
    assert volume >= lp * (1 - 2e-3)
