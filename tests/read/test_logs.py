"""Logs of interactions: rows to be counted, rows labelled 0, and cells that hold a list."""

import json
import shlex

import networkx as nx
import pandas as pd
import pytest

import distsim
from tests.read.reading import read, read_quietly, read_warning, refusal
from tests.spread.test_build import assert_same_graph

PLAYS = [("a", "p"), ("a", "p"), ("p", "a"), ("b", "p")]
TAGS = {"a": ["x", "y"], "b": ["y"], "c": ["z", "x", "y"], "d": ["y", "z"], "e": ["x"]}
TAGGED = {(film, tag) for film in TAGS for tag in TAGS[film]}


def test_rows_are_counted_in_any_form(save):
    text, triples = (
        "".join(row.format(*play) for play in PLAYS) for row in ("{},{}\n", "{} p {} .\n")
    )
    gml = save("\n".join(nx.generate_gml(nx.MultiGraph(PLAYS))), "g.gml")
    for source in (save(text), PLAYS, pd.DataFrame(PLAYS), nx.MultiGraph(PLAYS), gml):
        assert read_quietly(source, weight="count") == {("a", "p", 3), ("b", "p", 1)}
    assert ("a", "p", 3) in read_quietly(save(triples), weight="count", format="nt")
    assert "--weight count" in refusal(PLAYS, weight="count", min_weight=2)


def test_pieces_count_and_split_as_the_whole_does(save):
    path = save("film,tags\n" + "".join(f"f{row % 7},a|t{row % 5}\n" for row in range(900)))
    assert_same_graph(path, weight="count", split="|")


def test_a_column_named_count_is_read_instead(save):
    assert read_quietly(save("from,to,Count\na,b,5\na,b,5\n"), weight="count") == {("a", "b", 5)}


@pytest.mark.parametrize(("yes", "no"), [(1, 0), (1, -1), (1.0, 0.0), (True, False)])
def test_rows_labelled_as_no_edge(tmp_path, yes, no):
    groups = [(f"u{a}", f"i{b}") for a in range(8) for b in range(8) if a // 4 == b // 4]
    training = [(user, item) for user, item in groups if user[1] != item[1]]
    rows = [(f"u{a}", f"i{(a + b) % 8}", no if b else yes) for a in range(8) for b in (0, 4)]
    test, path = pd.DataFrame(rows, columns=["user", "item", "label"]), tmp_path / "test.csv"
    test.to_csv(path, index=False)
    for source in (test, path):
        found = distsim.evaluate(training, test=source, bipartite=True, k=1, measure="katz")["test"]
        assert (found["edges"], found["recall"]) == (8, 1)
        assert len(read_warning(source, "; --min-weight 1 leaves those out")) == 16
        assert len(read_quietly(source, min_weight=1)) == 8


@pytest.mark.parametrize("cell", ["|".join, "; ".join, ",".join, str, json.dumps])
def test_lists_in_text_are_reported_and_split_as_advised(tmp_path, cell):
    path = tmp_path / "g.csv"
    pd.DataFrame({"movie": [*TAGS], "tag": map(cell, TAGS.values())}).to_csv(path, index=False)
    (warning,) = read(path).warnings
    mark = shlex.split(warning.partition("--split")[2])[0]
    assert read_quietly(path, split=mark) == TAGGED


def test_one_column_is_split_and_the_weights_follow(save):
    path = save('name,cites,weight\n"Lee, Ann","1,2",5\n"Ray, Bo",2,7\n')
    expected = {("1", "Lee, Ann", 5), ("2", "Lee, Ann", 5), ("2", "Ray, Bo", 7)}
    assert read_quietly(path, split="cites=,", weight="weight") == expected


def test_names_with_a_comma_are_no_lists(save):
    rows = "".join(f'"{last}, {first}",p{len(last)}\n' for last in ("Li", "Ray") for first in "AB")
    assert len(read_quietly(save("author,paper\n" + rows))) == 4


def test_true_lists_need_no_flag(tmp_path):
    frame = pd.DataFrame({"movie": [*TAGS, "f"], "tags": [*TAGS.values(), []]})
    frame.to_parquet(tmp_path / "a")
    frame.to_json(tmp_path / "b", orient="records", lines=True)
    frame.to_json(tmp_path / "c", orient="records")
    for source in (frame, *tmp_path.iterdir()):
        assert read_quietly(source) == TAGGED


def test_lists_at_both_ends_of_a_frame_are_coordinates():
    frame = pd.DataFrame({"source": [[0, 1]], "target": [[0, 2]]})
    assert read_quietly(frame) == {("[0, 1]", "[0, 2]")}


def test_a_list_far_below_plain_ids_is_refused(save):
    text = '{"source":"a","target":"b"}\n' * 1000 + '{"source":"c","target":["d"]}\n'
    assert "line 1001: 'target' is a list" in refusal(save(text))
