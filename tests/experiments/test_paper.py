"""The bundled study of the paper, from the command line to its verdicts."""

from support import run_cli


def test_the_quick_study_judges_every_claim_beside_the_published_figures(tmp_path):
    ran = run_cli("study", "paper", "--quick", "--without", "highs,lp-weak", "--out", tmp_path)
    assert ran.returncode == 0, ran.stderr
    assert "Of 8 claims tested" in ran.stdout
    findings = (tmp_path / "findings.md").read_text(encoding="utf-8")
    for expected in ("The stand-in is no rail network", "1,604.4", "46,576", "Larger networks"):
        assert expected in findings
    assert "Its runs were not made" not in findings
