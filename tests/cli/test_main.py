"""Start-up, printing, and users' text on the terminal."""

import csv
import io
import os
import re
import subprocess
import sys

import pytest

from distsim.cli import terminal
from distsim.cli.table import COMMANDS
from distsim.commands import similar as similar_module
from tests.real_cluster import wait_until
from tests.running import LES_MISERABLES, fail, run, succeed

HOSTILE = ["[bold red]x[/]", "\x1b]0;title\x07", "\x9b2J", "a\u202eb", "=1+1", "@x", ":smile:"]


def process(*arguments, **keywords):
    command = [sys.executable, "-X", "importtime", "-m", "distsim", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=True, **keywords)
    return done.stdout, set(re.findall(r"^import time:.*\| +(\w+)$", done.stderr, re.MULTILINE))


@pytest.fixture
def hostile(tmp_path):
    path = tmp_path / "hostile.csv"
    rows = [("source", "target"), *(("hub", name) for name in HOSTILE)]
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


def test_help_imports_nothing_heavy():
    text, imported = process("--help")
    assert all(name in text for name in [*COMMANDS, "run"])
    assert "click" in imported
    assert not imported & {"numpy", "scipy", "pyarrow", "dask"}


def test_a_small_question_from_standard_input_imports_little_and_suits_any_terminal():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    text, imported = process("similar", "-", "a", input="a b\nb é\n", env=environment)
    assert text.splitlines()[1].split() == ["a", "\\xe9", "45.0299", "1"]
    assert not imported & {"numba", "dask", "distributed", "pandas", "fsspec"}


@pytest.mark.parametrize("command", [*COMMANDS, "run"])
def test_each_command_has_help(command):
    outcome = run(command, "--help")
    assert outcome.status == 0
    assert f"distsim {command}" in outcome.out


def test_usage_errors():
    assert run().status == 2
    assert run("--version").out.startswith("distsim ")
    assert "topk" in fail(2, "topp")
    assert "-o" in fail(2, "topk", LES_MISERABLES)
    assert "ID" in fail(2, "similar", LES_MISERABLES).upper()
    assert "not both" in fail(2, "similar", LES_MISERABLES, "Javert", "--json", "--csv")


def test_a_flag_that_takes_one_value_says_so_when_it_is_repeated():
    outcome = run("similar", LES_MISERABLES, "Javert", "--alpha", 0.5, "--alpha", 0.6, "--json")
    assert outcome.json["alpha"] == 0.6
    assert outcome.err == "warning: --alpha takes one value, so only 0.6 is used\n"


def test_options_are_printed_unrounded(tmp_path):
    job = ("topk", LES_MISERABLES, "-o", tmp_path)
    assert "not 1.0000001" in fail(2, *job, "--alpha", 1.0000001)
    printed = run(*job, "--alpha", 0.9999999, "-k", 1234567).out
    assert "alpha 0.9999999, tol 1e-05, k 1234567" in printed


def test_ids_cannot_act_on_the_terminal(hostile):
    table, info = run("similar", hostile, "hub").out, run("info", hostile).out
    refusal = fail(2, "similar", hostile, "\x1b]0;titel")
    for text in (table, info, refusal):
        assert text.replace("\n", "").isprintable()
        assert "\\x1b]0;title\\x07" in text
    assert "[bold red]x[/]" in table
    assert ":smile:" in table


def test_csv_holds_no_formula_and_json_holds_the_ids_as_they_are(hostile):
    rows = list(csv.DictReader(io.StringIO(run("similar", hostile, "hub", "--csv").out)))
    assert {"'=1+1", "'@x", "\\x9b2J"} < {row["target"] for row in rows}
    matches = succeed("similar", hostile, "hub")["matches"]
    assert [match["target"] for match in matches] == sorted(HOSTILE)
    assert [float(row["score"]) for row in rows] == [match["score"] for match in matches]


def test_a_vertex_without_matches_is_mentioned():
    outcome = run("similar", LES_MISERABLES, "Javert", "--min-score", 1e9)
    assert (outcome.status, outcome.err) == (0, "No match for 1 of 1 vertices.\n")


def test_the_summaries_are_readable(tmp_path):
    for text in (run("topk", LES_MISERABLES, "-o", tmp_path).out, run("info", LES_MISERABLES).out):
        assert "77 vertices, 254 edges, λ1 = 12.005755" in text
        assert "0 self-loops, 0 repeated edges" in text


def test_a_fault_of_our_own_exits_with_1_and_hides_credentials(monkeypatch):
    def break_down(*_, **__):
        raise ValueError(f"s3://key:{'secret'.upper()}@bucket")

    monkeypatch.setattr(similar_module, "start_job", break_down)
    outcome = run("similar", LES_MISERABLES, "Javert")
    assert outcome.status == 1
    assert "ValueError: s3://***@bucket" in outcome.err
    assert "SECRET" not in outcome.err


@pytest.mark.parametrize("is_terminal", [False, True])
def test_progress_shows_the_share_done_and_the_time_left(monkeypatch, is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(terminal, "SILENT_SECONDS", 0)
    progress = terminal.TerminalProgress(quiet=False)
    progress.stage("Solving")
    progress.advance(1, 4)
    try:
        wait_until(lambda: re.search(r"Solving.*25%, about \S+ s left", screen.getvalue()), 30)
    finally:
        progress.close()
    assert ("\x1b" in screen.getvalue()) == is_terminal
