"""Small likenesses of published tables that were once misread."""

import json
import random
import re

import pandas as pd
import pytest

import distsim
from tests.read.reading import read, read_warning

ID_COLUMNS = {
    "provenance.csv": ["drug", "target"],
    "years.csv": ["person_id", "company_id"],
    "dated.csv": ["customer_id", "article_id"],
    "joined.csv": ["user_id", "item_id"],
    "reviews.jsonl": ["reviewerID", "asin"],
    "parent-ids.jsonl": ["user_id", "asin"],
    "customers.csv": ["CustomerID", "ProdID"],
    "students.csv": ["student_id", "subject_id"],
    "list-in-cell.csv": ["movieId", "genres"],
}
WARNINGS = {
    "provenance.csv": "in doubt",
    "customers.csv": "--bipartite",
    "students.csv": "--bipartite",
    "list-in-cell.csv": "--split",
}


@pytest.mark.parametrize("name", ID_COLUMNS)
def test_any_order_and_letter_case(shared_data, tmp_path, name):
    path = shared_data / "columns" / name
    if name.endswith("csv"):
        frame = pd.read_csv(path, dtype=str)
    else:
        frame = pd.DataFrame(map(json.loads, path.read_text().splitlines()))
    expected, draw = read(frame[ID_COLUMNS[name]]).edges, random.Random(0)
    for case in [str, str.lower, str.upper, str.title] * 3:
        turned = frame[draw.sample(list(frame), frame.shape[1])].rename(columns=case)
        turned.to_csv(tmp_path / "g", index=False)
        for edges, warnings in (read(turned), read(tmp_path / "g")):
            if edges != expected:  # names stand before their ids, or source and target come first
                offered = re.search(r"--columns (\S+) reads", warnings.pop())[1]
                assert read(turned, columns=offered).edges == expected
                assert name in ("joined.csv", "provenance.csv")
            assert len(warnings) <= (name in WARNINGS), warnings
            assert name == "provenance.csv" or WARNINGS.get(name, "") in "".join(warnings)


@pytest.mark.filterwarnings("ignore::distsim.errors.DistsimWarning")
@pytest.mark.parametrize(
    ("name", "options", "counts"),
    [
        ("columns/check-ins.tsv", {}, (13, 18)),
        ("columns/nodes-first.csv", {}, (4, 4)),
        ("columns/header-apart", {}, (13, 18)),
        ("columns/customers.csv", {"bipartite": True}, (120, 73)),
        ("columns/students.csv", {"bipartite": True}, (13, 18)),
        ("columns/list-in-cell.csv", {"split": "|"}, (15, 21)),
        ("tables/hive-source", {}, (4, 5)),
        ("tables/hive-user", {}, (6, 5)),
        ("tables/spark/**/*.parquet", {}, (3, 2)),
        ("tables/merged.xlsx", {}, (4, 4)),
        ("tables/decimal.parquet", {}, (4, 3)),
        ("tables/records.json", {}, (4, 4)),
        ("tables/nodes-first.jsonl", {}, (1200, 1199)),
        ("tables/description.net", {}, (5, 4)),
        ("tables/escapes.nt", {}, (3, 2)),
        ("tables/tight.nt", {}, (3, 2)),
    ],
)
def test_counts(shared_data, name, options, counts):
    adjacency = distsim.read_graph(shared_data / name, **options).adjacency
    assert (adjacency.vertices, adjacency.edges) == counts


def test_counted_plays(shared_data):
    found = distsim.pairs(
        shared_data / "tables/plays.csv",
        [("ash", "tea"), ("ash", "jam")],
        weight="count",
        measure="pagerank",
    )
    assert list(found.to_pandas().score) == pytest.approx([0.277909, 0.110898], abs=2e-6)


def test_labelled_test_rows(shared_data):
    train, test = (shared_data / f"tables/labelled-{part}.csv" for part in ("train", "test"))
    assert distsim.evaluate(train, test=test, bipartite=True, k=1)["test"]["recall"] == 1
    assert read_warning(test, "labels it 0")
