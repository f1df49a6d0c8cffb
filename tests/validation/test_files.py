"""Counterexamples as files, and the command line around them."""

import json
import re
import shlex
import shutil
from pathlib import Path

import design_bounds
import facility_bounds
import formulations
import pytest
from support import run_cli

import lpcompare as lc

VERSION_1 = Path(__file__).parent / "version-1"


def test_the_printed_command_replays_the_fault_until_it_is_fixed(tmp_path):
    mine = Path(shutil.copy(design_bounds.__file__, tmp_path / "my bounds.py"))
    first = run_cli("validate", "--bound", "my bounds.py:closed_as_opened", cwd=tmp_path)
    assert first.returncode == 1, first.stderr
    assert "taken to be for network design" in first.stdout
    program, *replay = shlex.split(first.stdout.splitlines()[-1])
    assert program == "lpcompare"

    again = run_cli(*replay, cwd=tmp_path)
    assert again.returncode == 1
    assert again.stdout.split("\n\n")[:2] == first.stdout.split("\n\n")[:2]
    assert len(list(tmp_path.glob("*.json"))) == 1

    mine.write_text(mine.read_text() + "\nclosed_as_opened = shortest_paths\n")
    fixed = run_cli(*replay, cwd=tmp_path)
    assert fixed.returncode == 0
    assert "Only what was saved was replayed" in fixed.stdout


def test_a_formulation_replays_too(tmp_path):
    first = lc.validate(model=formulations.continuous_y, out=tmp_path / "found.json")
    assert first.replay.endswith("formulations.py:continuous_y")
    again = lc.validate(model=formulations.continuous_y, instances=first.path)
    assert again.counterexample.finding == first.counterexample.finding


def test_the_seed_decides_the_counterexample():
    digests = [
        lc.validate(facility_bounds.single_precision, seed=seed).counterexample.digest
        for seed in (1, 1, 2)
    ]
    assert digests[0] == digests[1] != digests[2]


@pytest.mark.parametrize(
    ("name", "bound", "claimed", "optimum"),
    [
        ("facility.json", facility_bounds.closed_as_opened, 9.5, 7.5),
        ("design.json", design_bounds.closed_as_opened, 14, 13),
    ],
)
def test_version_1_is_still_read_and_written(name, bound, claimed, optimum, tmp_path):
    found = lc.validate(bound, instances=VERSION_1 / name).counterexample
    assert (found.claimed, found.optimum) == (claimed, optimum)
    assert lc.solve(lc.read(VERSION_1 / name), "highs").objective == optimum
    found.save(tmp_path / name)
    assert json.loads((tmp_path / name).read_text()) == json.loads((VERSION_1 / name).read_text())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_by_an_editor_is_the_same(encoding, tmp_path):
    content = json.loads((VERSION_1 / "facility.json").read_text())
    path = tmp_path / "edited.json"
    path.write_text("\n" + json.dumps(content, indent=8, sort_keys=True), encoding, newline="\r\n")
    assert lc.read(path).fingerprint == lc.read(VERSION_1 / "facility.json").fingerprint


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 1', '"version": 2', "upgrade lpcompare"),
        ("lpcompare counterexample", "something else", "no counterexample"),
        ("}", "", "not a whole counterexample"),
        ('"closed": [1]', '"closed": [-1]', "use positions from 0 to 1"),
        ('"facility"', '"FACILITY"', "make it facility or design"),
        ('"version": 1', '"version": "1"', "make it a whole number"),
        ('"closed": [1]', '"closed": [0]', "both opened and closed"),
        ('"inf"', "-1", "negative"),
    ],
)
def test_a_damaged_file_gets_one_sentence(old, new, words, tmp_path):
    path = tmp_path / "damaged.json"
    path.write_text((VERSION_1 / "facility.json").read_text().replace(old, new))
    with pytest.raises(lc.InputError, match=f"damaged.json.*{words}"):
        lc.validate(facility_bounds.cheapest_site, instances=path)


def test_a_file_that_cannot_be_saved_does_not_lose_the_finding(tmp_path):
    (tmp_path / "file").write_text("kept")
    result = lc.validate(facility_bounds.opened_cost_twice, out=tmp_path / "file" / "found.json")
    assert "claims 2, but the true optimum is 1" in str(result)
    assert "Not saved" in str(result)
    assert (tmp_path / "file").read_text() == "kept"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"problem": "desing"}, "did you mean 'design'?"),
        ({"seed": -1}, "The seed is -1"),
        ({"cases": 0}, "number of cases is 0"),
        ({"time_limit": -1}, "The time limit is -1"),
        ({"instances": "absent.txt"}, "absent.txt does not exist"),
        ({"instances": []}, "There is no instance"),
        ({"instances": VERSION_1 / "design.json", "problem": "facility"}, "no facility location"),
        (
            {"instances": lc.FacilityLocation([1], [[float("inf")]]), "model": lambda _: None},
            "could be judged at no node",
        ),
    ],
)
def test_bad_input_gets_one_sentence(options, words):
    with pytest.raises(lc.InputError, match=re.escape(words)):
        lc.validate(**options)
