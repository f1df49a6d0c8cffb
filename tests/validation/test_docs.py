"""The walk-through in docs/validation.md does what the page shows."""

import csv
import re
import shlex
import subprocess
import sys
from pathlib import Path

from support import run_cli

PAGE = (Path(__file__).parents[2] / "docs" / "validation.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


def follow(transcript, folder, exit_code):
    """Run a block's commands; where the page shows their output, it must be theirs."""
    for step in transcript.split("$ lpcompare ")[1:]:
        command, _, shown = step.partition("\n")
        patience = ["--time-limit", "inf"] if "--cases" in command else []  # for a busy machine
        done = run_cli(*shlex.split(command), *patience, cwd=folder)
        assert done.returncode == exit_code, done.stderr
        if shown:
            assert done.stdout == shown


def test_from_a_bound_to_a_counterexample_to_a_gap_report(tmp_path):
    bound, correction, script = blocks("python")
    failing, passing, comparing = blocks("console")
    assert len(bound.splitlines()) <= 10

    (tmp_path / "mine.py").write_text(bound)
    follow(failing, tmp_path, 1)
    (tmp_path / "mine.py").write_text(bound.replace("prices =", f"{correction}    prices ="))
    follow(passing + comparing, tmp_path, 0)

    with (tmp_path / "report" / "results.csv").open(encoding="utf-8-sig") as table:
        runs = {(row["kind"], row["method"]): row for row in csv.DictReader(table)}
    assert 0 < float(runs["bound", "my_bound"]["gap_to_optimum"]) < 1
    assert runs["solve", "my_bound"]["status"] == "optimal"
    assert runs["solve", "my_bound"]["value"] == runs["solve", "auto"]["value"]
    assert "my_bound" in (tmp_path / "report" / "report.html").read_text(encoding="utf-8")
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
