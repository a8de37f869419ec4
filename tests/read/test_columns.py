"""Which columns hold the ids and the weight, where other columns could pass for them."""

import re
from random import Random

import networkx as nx
import pandas as pd
import pytest

from distsim.read.edges import read_edges
from distsim.read.options import ReadOptions
from tests.read.reading import read, read_quietly, read_warning, refusal

KARATE = nx.karate_club_graph()
ROWS = list(KARATE.edges(data="weight"))
EDGES = set(KARATE.edges)


def written(row, header=""):
    """`key` is distinct but does not rise, as the row numbers of a shuffled table."""
    return header + "".join(
        row.format(a=a, b=b, w=w, at=at, key=at * 31 % 79, time=1_600_000_000 + at // 2) + "\n"
        for at, (a, b, w) in enumerate(ROWS)
    )


@pytest.mark.parametrize(
    ("row", "header"),
    [
        ("{at},{a},{b}", ""),
        ("{time} {a} {b}", ""),
        ("2024-05-0{w} 10:00,{a},{b}", ""),
        ("{key},{a},{b}", "id,user_id,friend_id\n"),
        ("f{key},{a},{b}", "friendship_id,user_id,friend_id\n"),
    ],
)
def test_a_leading_key_or_time_is_passed_over(save, row, header):
    assert read(save(written(row, header))).edges == EDGES


def test_two_leading_numbers_stand_against_later_columns_that_share_values():
    random = Random(0)
    rows = [[random.randrange(size) for size in (10**6, 10**6, 101, 101)] for _ in range(600)]
    frame = pd.DataFrame(rows, columns=["foo", "item", "baz", "qux"])
    assert read(frame).edges == {tuple(sorted(row[:2])) for row in rows}


def test_a_guessed_partner_of_a_named_column_is_never_taken_in_silence():
    random = Random(0)
    rows = [(at, random.randrange(60), random.randint(150, 999)) for at in range(1, 400)]
    frame = pd.DataFrame(rows, columns=["foo", "item", "baz"])
    reading = read_edges(frame, ReadOptions()).reading
    assert reading.id_names == ("foo", "item")
    assert "--columns item,baz" in " ".join(reading.assumptions)


SHAPES = {
    "path": lambda at: (at + 1, at + 2),
    "star": lambda at: (2001, 3000 + 7919 * at % 1009),
    "star, hub second": lambda at: (3000 + 7919 * at % 1009, 2001),
    "tree": lambda at: (at + 2, at // 2 + 1),
    "one each": lambda at: (at + 1, 500 + at * at % 7),
}


def ends_of(path):
    table = read_edges(path, ReadOptions())
    return list(zip(table.source.to_pylist(), table.target.to_pylist(), strict=True))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("header", "rest"),
    [
        ("", "{sign}"),
        ("", "e{at}"),
        ("", "{at},{small}"),
        ("", "{small}.25"),
        ("user,friend,seq\n", "{at}"),
        ("id,parent,edge_id\n", "{at}"),
        ("node,next,sign\n", "{sign}"),
    ],
)
def test_ids_that_count_up_or_stand_still_keep_their_place(save, shape, header, rest):
    for size in (2, 3, 6, 15, 200):
        ends = list(map(SHAPES[shape], range(size)))
        rests = (rest.format(at=at, sign=(-1) ** at, small=at * at % 5 + 1) for at in range(size))
        lines = (f"{a},{b},{others}\n" for (a, b), others in zip(ends, rests, strict=True))
        assert ends_of(save(header + "".join(lines))) == ends, size


@pytest.mark.parametrize("header", ["", "row,kunde,artikel\n", "edge_id,x,y\n", "id,foo,bar\n"])
@pytest.mark.parametrize("size", [2, 4, 30])
@pytest.mark.parametrize("hub", [0, 1])
def test_row_numbers_before_a_star_of_words_are_passed_over(save, header, size, hub):
    ends = [("hub", f"leaf{at}")[:: 1 - 2 * hub] for at in range(size)]
    lines = (f"{at},{a},{b}\n" for at, (a, b) in enumerate(ends))
    assert ends_of(save(header + "".join(lines))) == ends


@pytest.mark.parametrize("ends", [[(2, 1), (3, 1), (4, 1)], [(0, 1), (0, 2)]])
def test_a_key_named_id_before_a_small_star_is_passed_over(save, ends):
    lines = (f"{at + 1},{a},{b}\n" for at, (a, b) in enumerate(ends))
    assert ends_of(save("id,foo,bar\n" + "".join(lines))) == ends


def test_a_path_that_may_be_row_numbers_is_read_and_doubted(save):
    path = save("".join(f"{at},{at + 100},{at + 101}\n" for at in range(20)))
    assert read_warning(path, "--columns 2,3 reads those") == {(at, at + 100) for at in range(20)}


def test_row_numbers_are_no_weights(save):
    path = save(written("{at},{a},{b},{w}"))
    assert read(path, weight="weight").edges == set(ROWS)
    heavy = {(a, b) for a, b, w in ROWS if w >= 4}
    path = save(written("{at},{a},{b},{w}", "id,source,target,n\n"))
    assert read(path, min_weight=4).edges == heavy


@pytest.mark.parametrize("is_sorted", [False, True])
def test_a_source_that_says_where_a_row_is_from(save, is_sorted):
    rows = [(f"d{'x' * a}", f"t{'y' * b}", "lab" + "AB"[w % 2]) for a, b, w in ROWS]
    lines = map(",".join, sorted(rows, key=lambda row: row[2]) if is_sorted else rows)
    edges, (doubt,) = read(save("\n".join(["compound,target,source", *lines])))
    assert edges == {row[:2] for row in rows} or "--columns compound,target" in doubt
    assert "'source' and 'target'" in doubt


def test_a_threshold_applies_to_the_total_of_several_scores(save):
    path = save("protein1 protein2 fusion combined_score\na b 0 900\nb c 800 150\n")
    assert read_warning(path, "'combined_score'", min_weight=700) == {("a", "b")}


def test_the_column_of_weights_is_never_taken_for_ids(save):
    path = save(written("{at},{a},{b}"))
    expected = {(a, at, b) for at, (a, b, _) in enumerate(ROWS) if at}
    assert read(path, weight=3).edges == read(path, weight="weight").edges == expected


@pytest.mark.parametrize("header", ["", "id,parent_id,depth\n"])
def test_the_children_of_a_tree_are_no_row_numbers(save, header):
    rows = "".join(f"{child},{child // 2},{child % 20}\n" for child in range(1, 60))
    assert read(save(header + rows)).edges == {(child // 2, child) for child in range(1, 60)}


@pytest.mark.parametrize("row", ["{key},{a},{b}", "{w} {a} {b} 1", "{a} {w} {b}"])
def test_a_third_column_that_looks_like_ids_is_read_or_offered(save, row):
    path = save(written(row))
    edges, warnings = read(path)
    flag = re.search(r"in doubt.* --columns (\S+) reads those", warnings[0])[1]
    assert (edges == EDGES) != (read(path, columns=flag).edges == EDGES)


def test_plain_weights_raise_no_doubt(save):
    assert read_quietly(save(written("{a} {b} {w}"))) == EDGES


@pytest.mark.parametrize("prefix", ["", "v"])
def test_a_stacked_matrix_as_pandas_saves_it(save, prefix):
    series = pd.Series({(f"{prefix}{a}", f"{prefix}{b}"): w for a, b, w in ROWS})
    expected = read_quietly(series.rename_axis(["source", "target"]), weight=3)
    assert len(expected) == len(ROWS)
    assert read(save(series.to_csv()), weight="weight").edges == expected
    assert read(save(series.reset_index().to_csv()), weight="0").edges == expected


def test_a_header_that_lacks_a_name_for_unsorted_row_numbers(save):
    path = save(written('"{key}" {a} {b}', '"from" "to"\n'))
    assert read_warning(path, "row numbers") == EDGES


def test_a_position_that_is_also_a_name_is_reported():
    frame = pd.DataFrame(ROWS)
    assert read_warning(frame, "read as a position", columns=(1, 2)) == EDGES
    assert read_quietly(frame, columns=(0, 1)) == EDGES


def test_a_matrix_of_weights_is_no_table_of_edges():
    matrix = nx.to_pandas_adjacency(nx.les_miserables_graph())
    assert "adjacency matrix" in refusal(matrix.reset_index())
    assert "adjacency matrix" in refusal(matrix.iloc[:, 30:].reset_index())
