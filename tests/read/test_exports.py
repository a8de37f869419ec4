"""What particular programs write: Neo4j, Cytoscape, Excel, Orange, Octave, Fortran, RDF stores."""

import io
import json
from decimal import Decimal

import networkx as nx
import openpyxl
import pyarrow as pa
import pytest
import xlwt

from tests.read.packing import xlsx
from tests.read.reading import read, read_quietly, read_warning, refusal

PATH = {("a", "b"), ("b", "c")}
MATRIX = "%%MatrixMarket matrix coordinate real general\n3 3 3\n"


def test_neo4j_keeps_its_nodes_above_its_edges(save):
    nodes = "".join(f"{at},:P,n{at},,,\n" for at in range(1100))
    text = f"_id,_labels,name,_start,_end,_type\n{nodes},,,0,1,K\n,,,1,2,K\n"
    assert read_quietly(save(text)) == {(0, 1), (1, 2)}
    assert "line 1104: the id" in refusal(save(text + ",,,2,,K\n"))
    nodes = [{"type": "node", "id": str(at), "labels": ["P"]} for at in range(1100)]
    edge = {"type": "relationship", "id": "0", "start": {"id": "1"}, "end": {"id": "2"}}
    assert read_quietly(save("\n".join(map(json.dumps, [*nodes, edge])))) == {(1, 2)}


@pytest.mark.parametrize("name", ["header.csv", "z-header.csv"])
def test_a_header_in_a_file_of_its_own(save, tmp_path, name):
    save(":START_ID,role,:END_ID\n", f"g/{name}")
    save("a,x,b\n", "g/part1.csv"), save("b,y,c\n", "g/part2.csv")
    assert read_quietly(tmp_path / "g") == PATH


def test_cytoscapes_edge_table_is_refused_by_name(save):
    assert "Cytoscape" in refusal(save("SUID,name,shared interaction\n1,a (pp) b,pp\n"))


def test_an_array_of_records_is_a_table(save):
    rows = [{"on": "2001-01-01", "trip": {"origin": a, "dest": b}, "km": 2.5} for a, b in PATH]
    assert read_quietly(save(json.dumps(rows)), weight="km") == {(*edge, 2.5) for edge in PATH}
    rows = [
        {"drug": f"D{n % 7}", "target": f"P{n % 5}", "source": "Lab" + "AB"[n % 2]}
        for n in range(35)
    ]
    assert ("D1", "P1") in read(save(json.dumps(rows))).edges


def test_merged_cells_hold_for_all_their_rows(save):
    rows = [["source", "target"], ["b", "a"], [None, "c"]]
    new, old = openpyxl.load_workbook(io.BytesIO(xlsx(g=rows))), xlwt.Workbook()
    new.active.merge_cells("A2:A3")
    sheet = old.add_sheet("g")
    for place, value in {(0, 0): "source", (0, 1): "target", (1, 1): "a", (2, 1): "c"}.items():
        sheet.write(*place, value)
    sheet.write_merge(1, 2, 0, 0, "b")
    for book in (new, old):
        book.save(buffer := io.BytesIO())
        assert read_quietly(save(buffer.getvalue())) == PATH


def test_formulas_without_a_result(save):
    rows = [["source", "target", "note"], ["a", "b", "=1+1"], ["b", "c", "x"]]
    assert read_warning(save(xlsx(g=rows)), "C2 has no saved result") == PATH
    assert "A4 has no saved result" in refusal(save(xlsx(g=[*rows, ['="c"', '="d"']])))


def test_only_ids_that_excel_held_as_long_numbers_are_reported(save):
    assert read_warning(save(xlsx(g=[["from", "to"], [2**53, 1]])), "more than 15 digits")
    rows = [["from", "to", "nanoseconds"], [str(2**53 + 1), 1, 2**60]]
    assert read_quietly(save(xlsx(g=rows))) == {(1, 2**53 + 1)}


def test_whole_decimals_are_one_id_whatever_their_size():
    source, target = ([Decimal(f"{x}.000") for x in ends] for ends in ([1, 2], [2, 10**19]))
    edges = read(pa.table({"source": source, "target": target})).edges
    assert edges == {("1", "2"), (str(10**19), "2")}


def test_escapes_tight_terms_and_blank_nodes(save, tmp_path):
    assert read_quietly(save("<a><p><\\u00E9>.\n<é> <p> _:b.\n")) == {
        ("<a>", "<é>"),
        ("<é>", "_:b"),
    }
    save("<a> <p> _:b .\n", "g/1.nt"), save("<c> <p> _:b .\n", "g/2.nt")
    assert read_quietly(tmp_path / "g") == {("<a>", "_:b@1"), ("<c>", "_:b@2")}


@pytest.mark.parametrize("write", [nx.generate_graphml, nx.generate_gml])
def test_value_is_a_weight_only_where_no_edge_has_one(save, write):
    graph = nx.Graph([("a", "b", {"value": 500}), ("b", "c", {"weight": 2})])
    for source in (graph, save("\n".join(write(graph)))):
        edges = read_warning(source, "without a weight (1)", weight="weight")
        assert edges == {("a", "b", 1), ("b", "c", 2)}


def test_the_lines_that_orange_adds_to_pajek(save):
    text = '*Network "N"\n*Description "D"\n*Date "1/1/20"\n*Vertices 2\n*Edges\n1 2\n'
    assert read_quietly(save(text)) == {(1, 2)}


def test_fortran_exponents_and_repeated_entries(save):
    path = save(MATRIX + "1 2 1.0D+00\n2 1 1.0D+00\n2 3 2.5d-1\n")
    assert read_quietly(path, weight="weight") == {(1, 2, 1), (2, 3, 0.25)}
    path = save(MATRIX + "1 2 1\n2 3 2\n1 2 1\n")
    assert (1, 2, 1) in read_warning(path, "--combine sum", weight="weight")
    assert (1, 2, 2) in read_quietly(path, weight="weight", combine="sum")


def test_octaves_text(save):
    head = "# Created by Octave 8.4.0, Mon Jan 01 00:00:00 2024 UTC <a@b>\n"
    sparse = "# name: A\n# type: sparse matrix\n# nnz: 2\n# rows: 3\n# columns: 3\n2 1 5\n3 2 7\n\n"
    assert read_quietly(save(head + sparse, "g.mat"), weight="weight") == {(1, 2, 5), (2, 3, 7)}
    scalar = "# name: n\n# type: scalar\n3\n"
    assert "Octave" in refusal(save(head + sparse + scalar, "g.mat"))
