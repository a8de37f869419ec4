"""JSON Lines, as a graph and as ids, pairs and labels."""

import gzip
import json

import pyarrow as pa
import pytest

from distsim.read.companions.id_lists import read_id_list
from distsim.read.companions.labels import read_labels
from distsim.read.companions.pairs import read_pairs
from distsim.read.formats import json_lines
from tests.read.reading import read, read_quietly, refusal

PATH = {("a", "b"), ("b", "c")}
TEXT = '{"source":"a","target":"b"}\n{"source":"b","target":"c"}\n'


def lines(*values):
    return "".join(json.dumps(value) + "\n" for value in values)


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.strip().replace("\n", "\r\n\r\n").encode("utf-16"),
        gzip.compress(TEXT.encode(), mtime=0),
        lines({"tags": [1], "to": "b", "from": "a"}, {"from": "b", "to": "c", "more": {}}),
        lines(*({"start": {"id": a}, "end": {"id": b}} for a, b in PATH)),
        lines(*({"data": {"source": a, "target": b}} for a, b in PATH)),
        lines(*sorted(PATH)),
        lines(["to", "n", "from"], ["b", 1, "a"], ["c", 1, "b"]),
    ],
    ids=["plain", "windows", "gzip", "any order", "nested ends", "nested edge", "arrays", "header"],
)
def test_ways_to_write_it(save, content):
    assert read_quietly(save(content)) == PATH


@pytest.mark.parametrize("by_arrow", [True, False])
@pytest.mark.parametrize(
    ("written", "ids"),
    [
        (["1", "2", "3"], [1, 2, 3]),
        (["1", '"2"', "3"], [1, 2, 3]),
        (['"007"', '"7"', '"\\u00e9"'], ["007", "7", "é"]),
        (["1.1", "1.10", str(2**70)], ["1.1", "1.10", str(2**70)]),
        (['"2024-01-01"', '"2024-01-02"', '"x\\ny"'], ["2024-01-01", "2024-01-02", "x\ny"]),
    ],
)
def test_ids_and_weights_come_out_as_written(save, monkeypatch, by_arrow, written, ids):
    if not by_arrow:
        monkeypatch.setattr(json_lines, "_parse_regular", lambda *_: None)
    text = '{{"u":{0},"v":{1},"w":0.1}}\n{{"u":{1},"v":{2},"w":2}}\n'.format(*written)
    assert read(save(text), weight="w").edges == {(*ids[:2], 0.1), (*ids[1:], 2)}


def test_remarks_around_the_lines(save):
    assert read_quietly(save(f"```json\n// edges\n{TEXT}```\n", "g.jsonl")) == PATH


def test_one_line_and_none(save):
    assert read_quietly(save(TEXT.splitlines()[0])) == {("a", "b")}
    assert "no edges" in refusal(save("\n", "g.jsonl"), format="jsonl")


def test_parts_follow_the_keys_of_the_first(save, tmp_path):
    save(lines({"p": "a", "q": "b", "n": 1}), "g/0.json")
    save("", "g/1.json")
    save(lines({"n": 2, "q": "c", "p": "b"}), "g/2.json")
    assert read(tmp_path / "g").edges == PATH


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ('{"source":"c"}', "line 3: the id 'target' is missing"),
        ('{"source":"c","target":""}', "line 3: the id 'target' is missing"),
        ('{"source":"c","target":NaN}', "line 3: the id 'target' is missing"),
        ('{"source":["c"],"target":["d"]}', "lists in both id columns"),
        ('{"source":"c","tar', "line 3: the JSON is cut off"),
        ("[" * 100_000, "line 3: the JSON nests too deep"),
        (" ", "line 3: the line is longer than 32 MiB"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(save, last, message):
    assert message in refusal(save(TEXT + last * (33 << 20 if last == " " else 1)))


def test_ids_pairs_and_labels(save):
    known = pa.array(["a", "b", "c"])
    people = save(lines({"age": 3, "id": "a"}, {"id": "b", "age": None}, {"id": "c", "age": 4.5}))
    labels = read_labels(people, "age", known)
    assert (labels.ids.to_pylist(), labels.numbers.tolist()) == (["a", "c"], [3, 4.5])
    assert read_id_list(people, known).to_pylist() == ["a", "b", "c"]
    for text in (lines("b"), lines({"id": "b"})):
        assert read_id_list(save(text, "ids.jsonl"), known).to_pylist() == ["b"]
    for text in (TEXT, lines(*sorted(PATH))):
        assert [ends.to_pylist() for ends in read_pairs(save(text), known)] == [
            ["a", "b"],
            ["b", "c"],
        ]
