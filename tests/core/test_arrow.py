"""Text beyond what one array of `string` holds."""

import numpy as np
import pyarrow as pa
import pytest

from distsim.core import arrow

TEXTS = ["aaaa", "bbbb", "cc", "d", None, "eeeeeeeeee", "ff"]


@pytest.fixture(autouse=True)
def ten_bytes(monkeypatch):
    monkeypatch.setattr(arrow, "MOST_TEXT_BYTES", 10)


def chunks(column):
    assert column.type == pa.string()
    return [chunk.to_pylist() for chunk in column.chunks]


def test_a_wide_array_is_cut_into_strings():
    wide = pa.array(TEXTS, pa.large_string())
    assert chunks(arrow.as_strings(wide)) == [TEXTS[:3], TEXTS[3:5], TEXTS[5:6], TEXTS[6:]]
    assert chunks(arrow.as_strings(wide[2:5])) == [TEXTS[2:5]]
    assert chunks(arrow.as_strings(wide[:0])) == []


@pytest.mark.parametrize("kind", [pa.string(), pa.large_string()])
def test_repeats_are_taken_in_chunks_that_fit(kind):
    values = pa.array(TEXTS, kind)[1:]
    for each in (values, pa.chunked_array([values[:2], values[2:]])):
        found = arrow.taken(each, np.array([0, 0, 0, 3, 5]))
        assert chunks(found) == [["bbbb", "bbbb"], ["bbbb", None, "ff"]]


def test_one_array_is_wide_only_if_it_must_be():
    repeated, varied = (pa.chunked_array([["aaaa", "bbbb"], [last]]) for last in ("aaaa", "ccc"))
    assert arrow.whole(repeated) == pa.array(["aaaa", "bbbb", "aaaa"], pa.large_string())
    assert arrow.distinct(repeated) == pa.array(["aaaa", "bbbb"])
    assert arrow.distinct(varied) == pa.array(["aaaa", "bbbb", "ccc"], pa.large_string())
    assert arrow.from_texts(["a" * 10]).type == pa.string()
    assert arrow.from_texts(["a" * 10, "b"]).type == pa.large_string()
