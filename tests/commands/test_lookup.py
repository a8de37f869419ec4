"""Rows of a finished result, against the same folder read whole."""

import csv
import io
import shutil

import networkx as nx
import pandas as pd
import pyarrow.parquet as pq
import pytest

import distsim
from distsim.output import lookup as lookup_module
from distsim.output.mix_ups import is_result
from tests.output.stored.jobs import JOBS, STORED, UNFINISHED
from tests.running import IN_PARTS, LES_MISERABLES, edge_file, fail, run, succeed

FOLDERS = [path for path in sorted(STORED.glob("release-*/*")) if (path / "_SUCCESS").exists()]
LHN = STORED / "release-1" / "lhn"
NAMES = {"Valjean": "=Jean", "Javert": "Cosette", "Myriel": "twin", "Marius": "twin"}


def all_rows(folder):
    return pq.read_table(folder).to_pylist()


def looked_up(*arguments, **options):
    return distsim.lookup(*arguments, **options).to_arrow().to_pylist()


@pytest.fixture(scope="module", params=["int64", "string"])
def in_parts(request, tmp_path_factory):
    folder, prefix = tmp_path_factory.mktemp("lookup"), "" if request.param == "int64" else "é"
    edges = [(f"{prefix}{a}", f"{prefix}{b}") for a, b in nx.barabasi_albert_graph(300, 2, 1).edges]
    summary = succeed("topk", edge_file(folder, edges), "-o", folder / "out", "-k", 3, *IN_PARTS)
    assert summary["parts_written"] > 2
    return folder / "out"


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_what_any_release_stored_is_looked_up(folder):
    assert len(FOLDERS) >= len(JOBS) - len(UNFINISHED)
    rows = all_rows(folder)
    assert is_result(folder)
    assert succeed("lookup", folder)["matches"] == rows
    assert len(distsim.lookup(folder)) == len(rows)
    asked = list(dict.fromkeys(row["source"] for row in rows[-1:] + rows[:1]))
    if asked:
        expected = [row for source in asked for row in rows if row["source"] == source]
        assert succeed("lookup", folder, *asked)["matches"] == expected
    best = [row["score"] for row in looked_up(folder, best=1)]
    assert best == sorted(row["score"] for row in rows)[-1:]


def test_one_list_takes_the_rows_of_one_part(in_parts, monkeypatch):
    last = all_rows(in_parts)[-3:]
    read, original = [], lookup_module.rows_in_part
    monkeypatch.delattr(lookup_module, "read_of_job")
    monkeypatch.setattr(lookup_module, "rows_in_part", lambda *a: read.append(a) or original(*a))
    assert looked_up(in_parts, last[0]["source"]) == last
    assert len(read) == 1


def test_a_part_without_a_dictionary_is_searched_too(in_parts, tmp_path):
    out = shutil.copytree(in_parts, tmp_path / "out")
    part = pq.ParquetFile(out / "part-00001.parquet")
    rows, footer = part.read(), part.metadata.metadata
    pq.write_table(rows.replace_schema_metadata(footer), out / "part-00001.parquet",
                   use_dictionary=False, row_group_size=10)  # fmt: skip
    assert looked_up(out, rows["source"][-1].as_py()) == rows[-3:].to_pylist()


def test_many_ids_come_in_the_order_asked_for(in_parts):
    rows = all_rows(in_parts)
    asked = [row["source"] for row in rows[::-21]]
    expected = [row for source in asked for row in rows if row["source"] == source]
    assert looked_up(in_parts, asked + asked[:1]) == expected


@pytest.mark.parametrize("count", [1, 40, 10_000])
def test_the_best_pairs_stand_once_under_a_symmetric_measure(in_parts, count):
    ranked = sorted(all_rows(in_parts), key=lambda r: (-r["score"], r["source"], r["target"]))
    once = {}
    for row in ranked:
        once.setdefault(frozenset((row["source"], row["target"])), row)
    assert len(once) < len(ranked)
    assert looked_up(in_parts, best=count) == list(once.values())[:count]


@pytest.mark.parametrize(("degree_power", "pairs"), [(0, 6), (1, 3)])
def test_both_directions_stand_where_their_scores_differ(tmp_path, degree_power, pairs):
    distsim.topk([(1, 2), (2, 3)], tmp_path, measure="pagerank", degree_power=degree_power)
    assert len(distsim.lookup(tmp_path, best=10)) == pairs


def test_reciprocal_matches(in_parts):
    rows = distsim.lookup(in_parts).to_arrow().to_pylist()
    listed = {(row["source"], row["target"]) for row in rows}
    mutual = [row for row in rows if (row["target"], row["source"]) in listed]
    assert 0 < len(mutual) < len(rows)
    assert looked_up(in_parts, reciprocal=True) == mutual
    assert len(distsim.lookup(in_parts, reciprocal=True, best=10_000)) == len(mutual) // 2
    for source in {row["source"] for row in rows[:15]}:
        own = [row for row in mutual if row["source"] == source]
        assert looked_up(in_parts, source, reciprocal=True) == own


def test_all_rows_print_under_one_header(in_parts):
    rows = all_rows(in_parts)
    printed = list(csv.DictReader(io.StringIO(run("lookup", in_parts, "--csv").out)))
    assert [float(row["score"]) for row in printed] == [row["score"] for row in rows]
    assert len(run("lookup", in_parts).out.splitlines()) == len(rows) + 1
    empty = run("lookup", STORED / "release-1" / "no-rows")
    assert (empty.out.split(), empty.err) == (["source", "target", "score", "rank"], "No match.\n")


def test_an_id_without_rows_is_refused_if_it_surely_was_no_source():
    assert "nearest ids are 'Javert'" in fail(2, "lookup", LHN, "Javer")
    assert "not among the 2 sources" in fail(2, "lookup", LHN.with_name("two-sources"), "Myriel")
    outcome = run("lookup", LHN.with_name("no-rows"), "Javert", "--json")
    assert (outcome.status, outcome.json["matches"]) == (0, [])
    assert "no rows for 'Javert'" in outcome.err


def test_what_is_no_finished_result_is_refused(in_parts, tmp_path):
    for path in (tmp_path, tmp_path / "absent"):
        assert "holds no distsim result" in fail(2, "lookup", path)
    assert not any(map(is_result, [tmp_path, LES_MISERABLES, "-", [(1, 2)], "no/*.csv"]))
    for lost in ("_SUCCESS", "part-00001.parquet", "part-00000.parquet"):
        out = shutil.copytree(in_parts, tmp_path / lost.strip("_"))
        (out / lost).unlink()
        assert lost in fail(2, "lookup", out, "--best", 1)
    assert "at least 1" in fail(2, "lookup", LHN, "--best", 0)
    assert "needs lists" in fail(2, "lookup", LHN.with_name("pairs"), "--reciprocal")
    with pytest.raises(distsim.InputError, match="empty"):
        distsim.lookup(LHN, [])


def test_mix_ups_of_a_result_with_a_graph_or_a_file_point_here(tmp_path):
    out = tmp_path / "matches.csv"
    written, read = run("topk", LES_MISERABLES, "-o", out), run("similar", out, "Javert")
    assert (written.status, read.status) == (0, 0)
    assert written.err.count(f"`distsim lookup {out} --csv`") == 1
    assert read.err.count(f"`distsim lookup {out} ID`") == 1
    assert "lookup" not in run("topk", LES_MISERABLES, "-o", tmp_path / "matches.parquet").err


def test_names_are_shown_and_can_be_asked_for():
    rows = looked_up(LHN, "=Jean", names=NAMES)
    assert [(row["source"], row["source_name"]) for row in rows] == [("Valjean", "=Jean")] * 2
    assert looked_up(LHN, "Cosette", names=NAMES)[0]["source"] == "Cosette"  # it is an id
    with pytest.raises(distsim.InputError, match="2 vertices are named 'twin'; give an id"):
        distsim.lookup(LHN, "twin", names=NAMES)
    everything = distsim.lookup(LHN, names=pd.Series(NAMES))
    for row in everything.to_arrow().to_pylist():
        assert row["target_name"] == NAMES.get(row["target"])
    assert everything.to_dask()["source_name"].count().compute() == 2 * len(NAMES)


def test_names_stay_text_and_a_job_file_can_ask(tmp_path):
    (tmp_path / "who.csv").write_text("age,id,full_name\n1,Valjean,=1+1\n2,Javert,\x1b[2Jx\n")
    job = f"command = 'lookup'\noutput = '{LHN}'\nids = ['Valjean', 'Javert']\nnames = 'who.csv'"
    (tmp_path / "job.toml").write_text(job)
    table = run("run", tmp_path / "job.toml").out
    assert "\\x1b[2Jx" in table
    assert "None" not in table
    rows = csv.DictReader(io.StringIO(run("run", tmp_path / "job.toml", "--csv").out))
    assert {row["source_name"] for row in rows} == {"'=1+1", "\\x1b[2Jx"}
    by_age = succeed("run", tmp_path / "job.toml", LHN, 2, "--name-column", "age")
    assert by_age["matches"][0]["source"] == "Javert"
    assert "only with --names" in fail(2, "lookup", LHN, "--name-column", "age")
