import textwrap

import pytest

import lpcompare as lc


@pytest.fixture
def triangle():
    """Each site serves two of three customers for nothing: the LP is 15 and the optimum 20."""
    cost = [[0, 0, 99], [99, 0, 0], [0, 99, 0]]
    return lc.FacilityLocation([10, 10, 10], cost, name="triangle")


@pytest.fixture
def write(tmp_path):
    def write_file(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text), encoding="utf-8")
        return path

    return write_file


@pytest.fixture
def triangle_file(write):
    rows = "1 10 0 0 99\n2 10 99 0 0\n3 10 0 99 0\n"
    return write("triangle.txt", f"FILE: triangle.txt\n3 3 0\n{rows}")


@pytest.fixture
def no_report(monkeypatch):
    """Drawing takes longer than the runs of these tests."""
    monkeypatch.setattr("lpcompare.report.writing.write_report", lambda *_: [])


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr(
        "lpcompare.study.pool.LocalPool.submit", lambda *_: pytest.fail("A run was started.")
    )
