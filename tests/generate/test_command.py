import json

import pyarrow.csv
import pyarrow.parquet as pq
import pytest

import distsim
from distsim.cli.main import run_command_line
from distsim.commands.generate import generate
from distsim.errors import InputError, RunError
from distsim.generate import table
from distsim.generate.stratified import draw_ages


@pytest.mark.parametrize("model", table.MODELS)
def test_the_seed_decides_the_graph(model, tmp_path):
    for name, seed in {"first": 1, "again": 1, "other": 2}.items():
        generate(model, tmp_path / f"{name}.csv", vertices=300, seed=seed)
    first, again, other = (
        (tmp_path / f"{name}.csv").read_text() for name in ("first", "again", "other")
    )
    assert first == again
    assert (first == other) == (model == "lattice")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["g.csv", "g.TSV", "g.txt.gz", "g.edges.zst", "new/g.csv.bz2"])
def test_every_format_reads_back_as_the_same_graph(name, tmp_path):
    paths = [tmp_path / "g.parquet", tmp_path / name]
    for path in paths:
        generate("chung-lu", path, vertices=200, edges=700)
    expected, found = map(distsim.read_graph, paths)
    assert found.adjacency.edges == 700
    assert found.fingerprint == expected.fingerprint


def test_the_command_writes_edges_and_ages(tmp_path, capsys):
    edges, ages = tmp_path / "g.parquet", tmp_path / "ages.csv"
    words = ["generate", "stratified", "-o", edges, "--labels", ages, "--seed", 3, "--json"]
    assert run_command_line(list(map(str, words))) == 0
    assert json.loads(capsys.readouterr().out)["edges"] == pq.read_table(edges).num_rows
    assert pyarrow.csv.read_csv(ages)["age"].to_pylist() == draw_ages(1000, 10, 3).tolist()


@pytest.mark.parametrize(
    ("model", "name", "options", "message"),
    [
        ("chunglu", "g.csv", {}, "did you mean 'chung-lu'"),
        ("lattice", "g.xlsx", {}, "cannot tell a format"),
        ("lattice", "g.parquet.gz", {}, "cannot tell a format"),
        ("lattice", "g.csv", {"edges": 5}, "--edges does not apply to the lattice"),
        ("lattice", "g.csv", {"labels": "ages.csv"}, "--labels does not apply"),
        ("lattice", "g.csv", {"vertices": 1}, "--vertices must be from 2"),
        ("chung-lu", "g.csv", {"exponent": 2}, "--exponent must be above 2"),
        ("chung-lu", "g.csv", {"seed": -1}, "--seed must be at least 0"),
        ("clustered", "g.csv", {"vertices": 4, "edges": 7}, "at most 6 edges"),
        ("configuration", "g.csv", {"vertices": 10**6, "edges": 10**9}, "at most 499,999,999"),
        ("stratified", "g.csv", {"probability": float("nan")}, "--probability must be"),
        ("stratified", "g.csv", {"labels": "g.csv"}, "the same file"),
    ],
)
def test_bad_usage_is_refused_and_nothing_is_written(
    model, name, options, message, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        generate(model, name, **options)
    assert not list(tmp_path.iterdir())


def test_no_edges_are_written_if_the_labels_cannot_be(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="is a file"):
        generate("stratified", tmp_path / "g.csv", labels=tmp_path / "file" / "ages.csv")
    assert not (tmp_path / "g.csv").exists()


def test_an_existing_file_is_replaced_only_on_request_and_only_by_a_whole_one(
    tmp_path, monkeypatch
):
    def fills_the_disk(vertices):
        yield [0], [1]
        raise OSError(28, "No space left on device")

    path = tmp_path / "g.csv"
    path.write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        generate("lattice", path)
    with monkeypatch.context() as patch, pytest.raises(RunError, match="No space left"):
        patch.setitem(table.MODELS, "lattice", fills_the_disk)
        generate("lattice", path, overwrite=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
    generate("lattice", path, vertices=2, overwrite=True)
    assert path.read_text() == "source,target\n0,1\n"
