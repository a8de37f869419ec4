import pyarrow as pa
import pyarrow.compute as pc
import pytest

from distsim.errors import InputError
from distsim.graph.ids import find, locate

NAMES = pa.array(["007", "7", "Cosette", "Jose\u0301", "Valjean", "zz top"])
NUMBERS = pa.array([-4, 7, 10, 10**18])


def test_an_integer_and_its_text_are_one_id():
    assert find(NUMBERS, [10**18, 7, 8]).tolist() == [3, 1, -1]
    assert find(NUMBERS, ["7", "007", "x", -4, 10.0, 2**70]).tolist() == [1, -1, -1, 0, 2, -1]
    assert find(NAMES, [7, "007"]).tolist() == [1, 0]
    assert find(NAMES, []).tolist() == []


@pytest.mark.parametrize("name", [lambda n: 3 * n - 50, lambda n: f"é{n}"], ids=["int", "text"])
def test_a_few_known_ids_are_found_without_hashing_all(name, monkeypatch):
    ids = sorted(map(name, range(1000)))
    assert find(pa.array(ids), [name(-1), ids[5], name(1000)]).tolist() == [-1, 5, -1]
    monkeypatch.delattr(pc, "index_in")
    places = [999, 0, 512, 511, 0, 998]
    assert find(pa.array(ids), pa.array([ids[place] for place in places])).tolist() == places


def test_an_accent_is_found_however_it_is_stored():
    assert locate(NAMES, ["Jos\xe9", "Valjean"], "source").tolist() == [3, 4]


@pytest.mark.parametrize(
    ("ids", "wanted", "message"),
    [
        (NAMES, ["zz"], "the source 'zz' is not in the graph.*nearest ids are 'zz top'"),
        (NAMES, ["7", "valjan", "x"], r"'valjan'.*\(nor are 1 more\).*are 'Valjean'"),
        (NUMBERS, ["9"], "the source 9 .*are 10, 7, -4"),
        (NUMBERS, ["007"], "the source '007' .*are 7"),
    ],
)
def test_an_unknown_id_is_refused_with_the_nearest(ids, wanted, message):
    with pytest.raises(InputError, match=message):
        locate(ids, wanted, "source")
