import pyarrow as pa
import pytest

from distsim.errors import DistsimWarning, InputError
from distsim.graph.names import read_names
from distsim.read.companions.options import NameOptions

IDS = pa.array([1, 2, 3, 4])


def test_names_are_aligned_with_the_ids_and_an_id_goes_before_a_name(tmp_path):
    (tmp_path / "names.csv").write_text("id,name\n9,NA\n3,NA\n2,\n1,4\n4,Cafe\u0301\n", "utf-8")
    names = read_names(NameOptions(names=tmp_path / "names.csv"), IDS)
    assert names.of(pa.array([1, 2, 3, 4, 5])).to_pylist() == ["4", None, "NA", "Cafe\u0301", None]
    for each in (names, names.sorted()):
        asked = ["NA", "4", "Caf\xe9", "other", 2]
        assert each.find(asked).tolist() == [2, 3, 3, -1, 1]
        assert [each.find([one])[0] for one in asked] == [2, 3, 3, -1, 1]


def test_a_name_that_two_have_in_any_spelling_is_refused():
    given = {"a": "\xe9", "b": "z", "c": "e\u0301", "z": "b"}
    names = read_names(NameOptions(names=given), pa.array(["a", "b", "c", "z"]))
    for each in (names, names.sorted()):
        assert each.find(["z", "b"]).tolist() == [3, 1]
        with pytest.raises(InputError, match=r"2 vertices are named .*such as 'a', 'c'"):
            each.find(["\xe9"])


def test_of_several_names_the_first_stands():
    table = pa.table({"id": [2, 1, 2, 2], "name": ["", "a", "b", "c"]})
    with pytest.warns(DistsimWarning, match="several names, such as 2"):
        assert read_names(NameOptions(names=table), IDS).texts.to_pylist() == ["a", "b", "", ""]


@pytest.mark.parametrize(("given", "fault"), [({7: "a"}, "none of the ids"), ({1: ""}, "no name")])
def test_a_table_that_names_no_vertex_is_refused(given, fault):
    with pytest.raises(InputError, match=fault):
        read_names(NameOptions(names=given), IDS)
