import pyarrow as pa
import pytest

from distsim.errors import DistsimWarning, InputError
from distsim.graph.names import read_names
from distsim.read.companions.options import NameOptions

IDS = pa.array([1, 2, 3, 4])


def test_names_are_aligned_with_the_ids_and_an_id_goes_before_a_name(tmp_path):
    (tmp_path / "names.csv").write_text("id,name\n9,NA\n3,NA\n2,\n1,4\n4,Cafe\u0301\n", "utf-8")
    names = read_names(NameOptions(names=tmp_path / "names.csv"), IDS)
    assert names.texts.to_pylist() == ["4", None, "NA", "Cafe\u0301"]
    assert names.resolve(["NA", "4", "Caf\xe9", "other", 2]) == [3, "4", 4, "other", 2]


def test_of_several_names_the_first_stands():
    table = pa.table({"id": [2, 1, 2, 2], "name": ["", "a", "b", "c"]})
    with pytest.warns(DistsimWarning, match="several names, such as 2"):
        assert read_names(NameOptions(names=table), IDS).texts.to_pylist() == ["a", "b", None, None]


@pytest.mark.parametrize(("given", "fault"), [({7: "a"}, "none of the ids"), ({1: ""}, "no name")])
def test_a_table_that_names_no_vertex_is_refused(given, fault):
    with pytest.raises(InputError, match=fault):
        read_names(NameOptions(names=given), IDS)
