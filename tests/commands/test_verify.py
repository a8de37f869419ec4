"""`verify` passes right results and catches each kind of wrong one."""

import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import csv
from scipy.stats import binom

import distsim
from distsim.commands.verify import allowed_misses
from distsim.core.rows import Rows
from distsim.job.ranker import Ranker
from tests.running import IN_PARTS, LES_MISERABLES, edge_file, fail, medium_file, run, succeed

PART = "part-00001.parquet"


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    graph = medium_file(tmp_path_factory.mktemp("verify"))
    succeed("topk", graph, "-o", graph.parent / "out", *IN_PARTS)
    return graph


@pytest.fixture
def out(graph, tmp_path):
    return shutil.copytree(graph.parent / "out", tmp_path / "out")


def test_a_right_result_passes(graph, out):
    summary = succeed("verify", graph, out, "--sample", 20)
    assert (summary["passed"], summary["sample"], summary["rows"]) == (True, 20, 3000)
    assert 0 < summary["worst_error"] < 1e-3
    assert "passed" in run("verify", graph, out, "--sample", 1).out


def test_the_footers_keep_the_options_of_a_graph_that_was_read_earlier(tmp_path):
    distsim.topk(distsim.read_graph(LES_MISERABLES, weight="weight"), tmp_path)
    assert succeed("verify", LES_MISERABLES, tmp_path, "--sample", 2)["passed"]


def test_the_graph_may_have_moved_to_a_file_of_another_kind(tmp_path):
    flags = ("--format", "csv", "--delimiter", ",", "--header", "--weight", "weight")
    succeed("topk", LES_MISERABLES, "-o", tmp_path / "out", *flags)
    pq.write_table(csv.read_csv(LES_MISERABLES), tmp_path / "g.parquet")
    arguments = ("verify", tmp_path / "g.parquet", tmp_path / "out", "--sample", 2)
    assert succeed(*arguments)["passed"]
    assert "does not apply" in fail(2, *arguments, "--delimiter", ",")


def test_the_footers_supply_the_jobs_options(tmp_path):
    flags = ("--weight", "weight", "--min-weight", 2, "--largest-component", "--measure", "katz")
    flags += ("--alpha", 0.6, "-k", 3, "--source", "Marius", "--source", "Javert")
    succeed("topk", LES_MISERABLES, "-o", tmp_path / "out", *flags)
    assert succeed("verify", LES_MISERABLES, tmp_path / "out")["sample"] == 2


@pytest.mark.parametrize(
    "spoil",
    [
        lambda rows: rows._replace(score=rows.score * 1.0001),
        lambda rows: Rows(*(column[rows.rank < 10] for column in rows)),
        lambda rows: Rows(*(c[rows.rank > 1] for c in rows._replace(rank=rows.rank - 1))),
        lambda rows: Rows(*(column[rows.source != 5] for column in rows)),
    ],
    ids=["scores off", "lists short", "best omitted", "source lost"],
)
def test_a_wrong_solver_is_caught(tmp_path, monkeypatch, spoil):
    matches = Ranker.matches
    monkeypatch.setattr(Ranker, "matches", lambda *given: spoil(matches(*given)))
    succeed("topk", LES_MISERABLES, "-o", tmp_path / "out")
    outcome = run("verify", LES_MISERABLES, tmp_path / "out", "--json")
    assert (outcome.status, outcome.json["passed"]) == (1, False)
    assert "outside the tolerance" in outcome.err


def with_cell(column, row, change):
    def edit(table):
        rows = table.to_pylist()
        rows[row][column] = change(rows[row])
        return pa.Table.from_pylist(rows, table.schema)

    return edit


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (with_cell("score", 0, lambda row: row["score"] * 1.01), "rows were changed"),
        (with_cell("score", 0, lambda row: 1e-9), "order of falling score"),
        (with_cell("score", 0, lambda row: None), "empty cells"),
        (with_cell("target", 0, lambda row: row["source"]), "its own source"),
        (with_cell("target", 0, lambda row: 12345), "not in the graph"),
        (with_cell("rank", 3, lambda row: 9), "ranks do not run"),
        (lambda table: pa.concat_tables([table, table]), "two lists"),
        (lambda table: table.slice(10), "rows were changed"),
        (lambda table: table.drop_columns("rank"), "columns and types"),
        (lambda table: table.replace_schema_metadata(None), "not written by distsim"),
    ],
)
def test_an_edited_part_is_caught_wherever_the_sample_falls(graph, out, edit, cause):
    pq.write_table(edit(pq.read_table(out / PART)), out / PART)
    message = fail(1, "verify", graph, out, "--sample", 1)
    assert PART in message
    assert cause in message


def flip_a_byte(path):
    data = bytearray(path.read_bytes())
    data[2000] ^= 0xFF
    path.write_bytes(data)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda out: (out / PART).unlink(), f"{PART} is missing"),
        (lambda out: (out / "_SUCCESS").unlink(), "did not finish"),
        (lambda out: (out / PART).write_bytes(b"PAR1.."), "cut off"),
        (lambda out: shutil.copy(out / PART, out / "part-00099.parquet"), "a copy"),
        (lambda out: flip_a_byte(out / PART), PART),
    ],
)
def test_a_damaged_folder_is_caught(graph, out, damage, cause):
    damage(out)
    assert cause in fail(1, "verify", graph, out)


def test_another_graph_fails_and_no_result_is_bad_input(out, tmp_path):
    other = edge_file(tmp_path, "1-2")
    assert "another graph, of 300 vertices" in fail(1, "verify", other, out)
    assert "holds no distsim result" in fail(2, "verify", other, tmp_path / "absent")
    assert "--sample" in fail(2, "verify", other, out, "--sample", 0)


@pytest.mark.parametrize("sample", [2, 16, 200, 5000])
def test_local_is_allowed_the_misses_that_chance_explains(sample):
    misses = allowed_misses(sample)
    assert binom.sf(misses, sample, 0.01) <= 0.01 < binom.sf(misses - 1, sample, 0.01)


def test_a_log_is_verified_with_its_rows_counted_and_its_columns_named(tmp_path):
    log, rows = tmp_path / "plays.csv", ["ann,x", "ann,x", "bob,x", "bob,y", "cy,y", "cy,y", "cy,y"]
    log.write_text("day,user,song\n" + "".join(f"2020-01-01,{row}\n" for row in rows))
    job = succeed("topk", log, "-o", tmp_path / "out", "--bipartite", "--weight", "count")
    assert "'user' and 'song'" in job["id_columns"]
    assert succeed("verify", log, tmp_path / "out")["passed"]
