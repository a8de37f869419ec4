"""The scripts of jobs/paper, run small, against what the paper and docs/paper.md report."""

import runpy
import sys
from pathlib import Path

import pytest

EXPERIMENTS = Path(__file__).parents[1] / "jobs" / "paper"


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Run a script in a scratch folder, and return the rows of its tables."""

    def rows_of(script, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.syspath_prepend(EXPERIMENTS)
        monkeypatch.setattr(sys, "argv", [script, *map(str, arguments)])
        runpy.run_path(str(EXPERIMENTS / script), run_name="__main__")
        lines = capsys.readouterr().out.splitlines()
        assert all(Path(line[5:]).stat().st_size for line in lines if line.startswith("Drew "))
        return [line[2:-2].split(" | ") for line in lines if line.startswith("| ")][2:]

    return rows_of


def test_path_counts_are_as_expected(run):
    ratios = [float(row[1]) for row in run("path_counts.py", "--graphs", 2)]
    assert ratios == pytest.approx([1, 1], abs=0.02)


def test_lhn_tells_distant_ages_apart_and_cosine_does_not(run):
    rows = run("density.py")
    means = [float(row[1]) for row in rows]
    assert means == sorted(set(means), reverse=True)
    assert all(float(row[3].rstrip("%")) > 98 for row in rows[3:])


def test_the_correlation_with_age_peaks_near_the_papers_alpha(run):
    by_age, by_probability = (float(row[1]) for row in run("alpha_curve.py", "--graphs", 1))
    assert 0.95 <= by_age <= 0.98
    assert 0.87 <= by_probability < by_age


def test_table_one(run, shared_data):
    rows = run("thesaurus.py", shared_data / "roget" / "Roget.net")
    lhn, cosine = rows[:12], rows[14:]
    assert [row[5].split()[0] for row in lhn[::3]] == ["warning", "heaven", "compromise", "plunge"]
    assert [row[1] for row in lhn if abs(float(row[3]) / float(row[2]) - 1) > 0.045] == ["middle"]
    assert [float(row[3]) for row in cosine] == pytest.approx(
        [float(row[2]) for row in cosine], abs=1.1e-5
    )


def test_table_two(run, shared_data):
    paper, _, best = run("schools.py", shared_data / "schools", "--schools", "B")
    assert best[2] == "0.98"
    assert list(map(float, best[3:])) == pytest.approx(list(map(float, paper[3:])), abs=0.05)
