"""Ids that name a vertex, though not in the form or the option that is expected."""

import pandas as pd
import pytest

import distsim
from distsim.errors import DistsimWarning, InputError

pytestmark = pytest.mark.filterwarnings(
    "error::distsim.errors.DistsimWarning", "ignore:.*two kinds of vertex share"
)

ROWS = [(7, 7), (7, 9), (8, 7), (8, 9), (9, 9)]
PURCHASES = pd.DataFrame(ROWS, columns=["user", "item"])
WRITTEN = [(f"user:{user}", f"item:{item}") for user, item in ROWS]
FRIENDS = [("Ann", "Bob"), ("Bob", "Cy")]


def scored(pairs, graph=PURCHASES):
    rows = distsim.pairs(graph, pairs, bipartite=True).to_arrow().to_pylist()
    return [(row["source"], row["target"]) for row in rows]


def test_the_table_of_a_bipartite_graph_serves_as_its_pairs(save):
    path = save(PURCHASES.to_csv(index=False))
    assert scored(PURCHASES) == scored(path, path) == scored(WRITTEN) == WRITTEN


def test_a_column_name_gives_the_kind():
    assert scored(PURCHASES[["item", "user"]]) == [pair[::-1] for pair in WRITTEN]
    assert scored(pd.DataFrame({"user_1": [7], "User_2": [8]})) == [("user:7", "user:8")]
    assert scored(pd.DataFrame({"user": ["user:8"], "item": [9]})) == [("user:8", "item:9")]


def test_bare_ids_without_names_are_refused_with_what_to_write():
    with pytest.raises(InputError, match=r"like 'item:7', or name the columns user,item"):
        scored([(7, 8)])


def test_an_unknown_id_is_refused_with_its_kind():
    with pytest.raises(InputError, match="'item:8' is not in the graph"):
        scored(pd.DataFrame({"user": [7], "item": [8]}))


def test_a_graph_without_names_gives_kinds_by_position():
    with pytest.warns(DistsimWarning, match="read as 'source:ID' in the column of sources"):
        assert scored(ROWS, ROWS) == [(f"source:{a}", f"target:{b}") for a, b in ROWS]


def test_sides_that_share_no_id_need_no_kinds():
    table = pd.DataFrame({"user": ["a", "b"], "item": ["x", "x"]})
    assert scored(table, table) == [("a", "x"), ("b", "x")]


@pytest.mark.parametrize(
    ("option", "hint"), [("sources", "source='Ann'"), ("targets", "targets=['Ann']")]
)
def test_an_id_in_place_of_a_file(option, hint):
    with pytest.raises(InputError, match="no such file or folder; 'Ann' is a vertex") as caught:
        distsim.topk(FRIENDS, **{option: "Ann"})
    assert hint in str(caught.value)
    with pytest.raises(InputError, match=r"no such file or folder$"):
        distsim.topk(FRIENDS, **{option: "Dee"})


def test_bytes_are_one_id():
    assert set(distsim.topk(FRIENDS, sources=b"Ann").to_pandas()["source"]) == {"Ann"}
