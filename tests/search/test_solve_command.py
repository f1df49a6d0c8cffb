"""``lpcompare solve`` as a process."""

import json
import subprocess
import sys

import numba
import pytest
from support import run_cli

import lpcompare as lc

TRIANGLE = "3 3\n0 2\n0 2\n0 2\n1 0 0 9\n1 9 0 0\n1 0 9 0\n"


@pytest.fixture
def triangle(tmp_path):
    path = tmp_path / "triangle.txt"
    path.write_text(TRIANGLE)
    return path


def test_the_json_has_the_results_fields(triangle):
    done = run_cli("solve", triangle, "--json")
    result = json.loads(done.stdout)
    assert done.returncode == 0
    assert [result[key] for key in ("status", "objective", "bound", "gap")] == ["optimal", 4, 4, 0]
    assert len(result["open"]) == 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.txt"], "missing.txt"),
        (["triangle.txt", "--method", "simplex"], "choose from"),
        (["triangle.txt", "--proof", "triangle.txt"], "will not be overwritten"),
        (["triangle.txt", "--out", "triangle.txt"], "cannot be used as a folder"),
    ],
)
def test_bad_input_gets_one_sentence_and_exit_2(triangle, arguments, words):
    done = run_cli("solve", *arguments, cwd=triangle.parent)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert triangle.read_text() == TRIANGLE


def test_the_version_is_printed():
    assert run_cli("--version").stdout == f"lpcompare {lc.__version__}\n"


def test_solving_a_file_imports_no_heavy_library(triangle):
    script = "import sys, lpcompare as lc; lc.solve(lc.read(sys.argv[1])); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, triangle], text=True).split()
    assert "numba" in loaded
    assert not {"pandas", "pyomo", "highspy", "pulp", "matplotlib"} & set(loaded)


def test_a_users_own_numba_code_still_compiles(triangle):
    lc.solve(lc.read(triangle))
    nameless = eval("lambda x: x + 1", {})
    assert nameless.__module__ is None
    assert numba.njit(nameless)(1) == 2
