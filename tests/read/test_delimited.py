"""Delimited text as people, spreadsheets and other programs write it."""

from itertools import combinations

import pytest

from tests.read.reading import read, read_quietly, read_warning, refusal

NAMED = {("Ann", "Bob"), ("Bob", "Cy"), ("Ann", "Cy")}
NUMBERED = {(1, 2), (2, 3), (1, 3)}
ROWS = "Ann,Bob\nBob,Cy\nCy,Ann\n"


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        ROWS.replace(",", "\t"),
        ROWS.replace(",", ";"),
        ROWS.replace(",", "|"),
        ROWS.replace(",", " "),
        ROWS.replace(",", "::"),
        ROWS.replace(",", " :: "),
        '"Ann"::"Bob"\nBob::"Cy"\nCy::Ann\n',
        ROWS.replace(",", " , "),
        ROWS.replace(",", " | "),
        ROWS.replace("\n", ",\n"),
        ROWS.replace("\n", "\n\n"),
        ROWS.strip(),
        ROWS + ",\n,\n  \n\x1a",
        "Ann,Bob,\nBob,Cy\nCy,Ann,,\n",
        "  Ann   Bob \n Bob  Cy\nCy Ann\n",
        '"Ann","Bob"\n"Bob", "Cy"\nCy,"Ann" \n',
        '"Ann" "Bob"\n"Bob" "Cy"\n"Cy" "Ann"\n',
        "Ann\xa0,Bob\nBob,\u200bCy\nCy,Ann\n",
        "sep=;\n" + ROWS.replace(",", ";"),
        '# a "note\n% another\nAnn,Bob\n# more, with a comma\nBob,Cy\n  #\nCy,Ann\n',
        "Ann Bob # first\nBob Cy\nCy Ann #last\n",
        "```csv\n" + ROWS + "```\n",
        "| source | target |\n|---|---|\n| Ann | Bob |\n| Bob | Cy |\n| Cy | Ann |\n",
        "source,target\nAnn,Bob\n\ufeffsource,target\nBob,Cy\nCy,Ann\n",
        "source,target,\n" + ROWS,
        "src,dst\n---,---\n" + ROWS + "\n(3 rows affected)\n",
        ROWS.replace(",", " ") + "(3 rows)\n",
        'src,dst,note\nAnn,Bob,"say \\"hi\\", Bob"\nBob,Cy,"C:\\"\nCy,Ann,"5\\""\n',
        "source,target\n" + ROWS.replace("\n", ",\n"),
        'source,target,note\nAnn,Bob,"a, b\n# c,d,e\n\nf"\nBob,Cy,5" nail\nCy,Ann,"""hi"""\n',
    ],
)
def test_ways_to_write_the_same_rows(save, text):
    assert read_quietly(save(text)) == NAMED


@pytest.mark.parametrize(
    "header",
    ["source,target", "SOURCE,TARGET", " From , To ", "src,dst", "node1,node2", "gene_a,gene_b",
     ":START_ID,:END_ID", "FromNodeId,ToNodeId", "sourceid,targetid", "user,friend", "#from,to",
     "# Source,Target", "Quelle,Ziel", "0,1", "Character 1,Character 2"],
)  # fmt: skip
def test_headers_over_names(save, header):
    assert read_quietly(save(f"{header}\n{ROWS}")) == NAMED


@pytest.mark.parametrize("header", ["u,v", "a,b", "wer,wen", "起点,终点", "id_1,id_2", "x,y"])
def test_any_words_over_numbers_are_a_header(save, header):
    assert read_quietly(save(f"{header}\n1,2\n2,3\n3,1\n")) == NUMBERED


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("node1,node2\nnode3,node4\n", ("node1", "node2")),
        ("GeneA,GeneB\nGeneC,GeneD\n", ("GeneA", "GeneB")),
        ("user_a,user_b\nuser_c,user_d\n", ("user_a", "user_b")),
        ("a,b\nc,d\n", ("a", "b")),
        ("a,b\n", ("a", "b")),
        ("user,item\nitem,shop\n", ("item", "user")),
        ("Ann,Bob,NA\nBob,Cy,2\n", ("Ann", "Bob")),
        ("0,1\n1,2\n", (0, 1)),
        ("NA,null\nnull,nan\n", ("NA", "null")),
        ("x,1\n1,2\n2,x\n3,4\n4,5\n5,6\n", ("1", "x")),
    ],
)
def test_a_first_edge_is_never_lost(save, text, first):
    assert first in read(save(text)).edges


def test_a_doubtful_first_row_is_reported_and_a_flag_settles_it(save):
    path = save("Wer,Wen\n" + ROWS)
    assert read_warning(path, "give --header") == NAMED | {("Wen", "Wer")}
    assert read_quietly(path, header=True) == NAMED
    assert read_quietly(path, columns="wer,wen") == NAMED
    assert ("source", "target") in read_quietly(save("source,target\n" + ROWS), header=False)
    assert read_warning(save("gene,against\nT1,T2\nT2,T3\n"), "--no-header") == {
        ("T1", "T2"),
        ("T2", "T3"),
    }


@pytest.mark.parametrize(
    "text",
    [
        ",source,target\n0,1,2\n1,2,3\n2,3,1\n",
        ",0,1\n0,1,2\n1,2,3\n2,3,1\n",
        "Unnamed: 0,p,q\n0,1,2\n1,2,3\n2,3,1\n",
        '"","V1","V2"\n"1",1,2\n"2",2,3\n"3",3,1\n',
        "index,p,q\n0,1,2\n1,2,3\n2,3,1\n",
        "Id,Weight,Target,Source\n7,9,2,1\n8,9,3,2\n9,9,1,3\n",
        "source_name,target_name,source,target\na,b,1,2\nb,c,2,3\nc,a,3,1\n",
        ":TYPE,:END_ID,since:int,:START_ID\nKNOWS,2,1999,1\nKNOWS,3,2001,2\nKNOWS,1,2003,3\n",
        "# Nodes: 3 Edges: 3\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n#3\t9\n3\t1\n",
        "1 2\t0.5\n2 3\t1.5\n3 1\t2\n",
        "1 2\t5\n2 3\t1\n3 1\t2\n",
        "1 2 0,5\n2 3 1,5\n3 1 2,5\n",
        "1 -> 2\n2 -> 3\n3 -> 1\n",
        "1,2,0,0,0\n2,3,7,0,0\n3,1,0,0,0\n",
        "1082040961 1 2\n1082040961 2 3\n1082040962 3 1\n",
        "0.5,1,2\n0.25,2,3\n1.5,3,1\n",
        "1,2 # first\n2,3\n3,1\n",
    ],
)
def test_the_id_columns_are_found(save, text):
    assert read_quietly(save(text)) == NUMBERED


@pytest.mark.parametrize(
    "text",
    [
        "Ann\tknows\tBob\nBob\tlikes\tCy\nCy\tknows\tAnn\n",
        "0,Ann,Bob\n1,Bob,Cy\n2,Cy,Ann\n",
        "id,who,whom\n1,Ann,Bob\n2,Bob,Cy\n3,Cy,Ann\n",
    ],
)
def test_the_columns_that_share_their_names_are_the_ids(save, text):
    assert read(save(text)).edges == NAMED


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ('"from" "to"\n"1" "Ann" "Bob"\n"2" "Bob" "Cy"\n"3" "Cy" "Ann"\n', "row numbers"),
        ("My network\n\nsource,target\n" + ROWS, "line 1 ('My network') was skipped"),
        ("Report,\nExported,2024-01-02\n,\nSource,Target\n" + ROWS, "lines 1 to 2"),
        ("Ann Bob\nBob\t Cy\nCy\tAnn\n", "any white space"),
        ("Friends of Ann\n" + ROWS, "title"),
        ("People,,Values\nmentor,mentee,weight\n" + ROWS.replace("\n", ",1\n"), "title"),
        ("Edge list\nsource target\n" + ROWS.replace(",", " "), "title"),
        (
            "Names\t\t\t\t\t\n#node1\tnode2\ta\tb\tc\td\n"
            + ROWS.replace("\n", ",1,2,3,4\n").replace(",", "\t"),
            "title",
        ),
        (ROWS + "#Ann,Dee\n", "--comment none"),
        ("#Ann,Dee\n" + ROWS, "--comment none"),
    ],
)
def test_what_is_assumed_is_said(save, text, warning):
    assert read_warning(save(text), warning) == NAMED


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("0,1,2\n1,2,0.5\n2,3,1.0\n3,1,2.5\n", "--no-header"),
    ],
)
def test_what_is_assumed_of_numbers_is_said(save, text, warning):
    assert read_warning(save(text), warning) == NUMBERED


def test_a_word_that_names_a_column_may_be_data(save):
    path = save("good,bad\nfrom,to\nbig,small\n")
    assert read_warning(path, "title") == {("big", "small")}
    assert len(read_quietly(path, header=False)) == 3


def test_a_mark_in_every_row_need_not_be_the_delimiter(save):
    assert read(save("a,b,x;y\nb,c,y;z\n")).edges == {("a", "b"), ("b", "c")}


@pytest.mark.parametrize("top", ["3 3 3", "3", "The edges of my graph", "From Node To Node"])
def test_counts_or_words_above_numbers(save, top):
    assert read_warning(save(f"{top}\n1 2\n2 3\n3 1\n"), "line 1") == NUMBERED


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        (
            "New York,San Jose\nSan Jose,Los Angeles\n",
            {("New York", "San Jose"), ("Los Angeles", "San Jose")},
        ),
        (
            "Lee, Ann\tRay, Bob\nRay, Bob\tFox, Cy\n",
            {("Lee, Ann", "Ray, Bob"), ("Fox, Cy", "Ray, Bob")},
        ),
        ('"Lee, Ann",b\nb,"say ""hi"""\n', {("Lee, Ann", "b"), ("b", 'say "hi"')}),
        (
            '"Weird Al" Yankovic\tb\nb\t12" single\n',
            {('"Weird Al" Yankovic', "b"), ('12" single', "b")},
        ),
        ('"say \\"hi\\"" b\nb "a\\b"\n', {("b", 'say "hi"'), ("a\\b", "b")}),
        ("gi|1 gi|2\ngi|2 gi|3\n", {("gi|1", "gi|2"), ("gi|2", "gi|3")}),
        ("#a,#b\n# note\n#b,c\n", {("#a", "#b"), ("#b", "c")}),
        ("#a b\n#c b\n", {("#a", "b"), ("#c", "b")}),
        ("source,target\n#a,b\nb,c\n", {("#a", "b"), ("b", "c")}),
        ("C#,F#\nF#,Flat # 5\n", {("C#", "F#"), ("F#", "Flat # 5")}),
        ("007,7\n7,07\n", {("007", "7"), ("07", "7")}),
        ("1,+1\n1,0x1\n0,-0\n", {("+1", "1"), ("0x1", "1"), ("-0", "0")}),
        ("5,1000000000000\n1000000000000,-9\n", {(5, 10**12), (-9, 10**12)}),
        (f"{2**63 - 1},{-(2**63)}\n", {(-(2**63), 2**63 - 1)}),
        (f"{2**63},1\n", {("1", str(2**63))}),
        ("1.10,1.1\n1.1,1e3\n", {("1.1", "1.10"), ("1.1", "1e3")}),
    ],
)
def test_ids_come_out_as_they_went_in(save, text, edges):
    assert read(save(text)).edges == edges


def test_one_text_id_after_many_integers_makes_all_text(save):
    rows = "".join(f"{at},{at + 1}\n" for at in range(400_000))
    edges = read_warning(save(rows + "94103-2585,7\n"), "'94103-2585'")
    assert len(edges) == 400_001
    assert {("0", "1"), ("7", "94103-2585")} <= edges


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("u,v\n-,-\n1,2\n2,3\n", "not integers: '-'"),
        ("1,2.0\n2,3.0\n", "'2.0' and '2'"),
        ("Jos\xe9,b\nb,Jose\u0301\n", "two different vertices"),
        ("Ann Lee,b\nb,Ann\xa0Lee\n", "two different vertices"),
        (ROWS + "ANN,Cy\n", "'ANN' and 'Ann'"),
        ("1.0e+00 2.0e+00\n2.0e+00 3.0e+00\n", "such as '1.0e+00' were read as text"),
        ("".join(f"v{at},NA\n" for at in range(10)), "'NA' was read as a vertex"),
        ("city1,city2,2024\nOslo,Rome,5\nRome,Bern,7\n", "give --header"),
        ("1,2\n#N/A,3\n2,3\n", "'#N/A' looks spoilt"),
        ("1.23457E+17,2\n2,3\n", "spoilt by a spreadsheet"),
        ("A7,foo\n2,bar\n3,baz\n4,bar\n", "--no-header"),
        ("# Nodes: 9 Edges: 8\n1 2\n", "may be cut off"),
        ("% sym unweighted\n% 8 9 9\n1 2\n", "may be cut off"),
    ],
)
def test_likely_accidents_are_reported(save, text, warning):
    assert read_warning(save(text), warning)


def test_the_comment_flag_settles_hashtags(save):
    path = save("a,b\n#b,c\nb,c\n")
    assert read_quietly(path, comment="none") == {("a", "b"), ("#b", "c"), ("b", "c")}
    assert read_quietly(path, comment="#") == {("a", "b"), ("b", "c")}
    assert read_quietly(save("!x\n1 2\n"), comment="!") == {(1, 2)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\nb,c\nc,\n", "line 3: the id in column 2 is missing"),
        ("c,\na,b\nb,c\n", "line 1: the id in column 2 is missing"),
        ("source,target\n\n# note\n,c\na,b\n", "line 4: the id in column 1 is missing"),
        ("a,b\nb,c\nc\n", "line 3: expected 2 fields, found 1"),
        ("a\na,b\nb,c\n", "line 1: expected 2 fields, found 1"),
        ("a,b,c\nb,c\nc,d\n", "line 1: expected 2 fields, found 3"),
        ("a,b\nb,c,d\nc,d\n", "line 2: expected 2 fields, found 3"),
        ("1 2 5\n2 3 1\n3 4\n", "line 3: expected 3 fields, found 2"),
        ("a b\nb New York\nb c\n", "line 2: expected 2 fields, found 3"),
        ("a\tb\nNew York\nb\tLos Angeles\n", "line 2: expected 2 fields, found 1"),
        ("source,target,weight\na,b,1,5\nb,c,2,5\n", "line 2: expected 3 fields, found 4"),
        ("source,target,weight\na,b\nb,c\n", "line 2: expected 3 fields, found 2"),
        ("source,target,weight\na,b,1\nTotal,,1\n", "line 3"),
        ('a,b\n"b,c\nc,d\n', "line 2: a quote opens here and is not closed"),
        ('a,b\nb,"c\nc,d\nd,"e\ne,f\n', "line 2: a quote opens here and is not closed"),
        ("4 4 9\n1 2\n2 3\n", "declares 9 edges, but 2 follow"),
        ("(1, 2)\n(2, 3)\n", "line 1: the edges are in brackets"),
        ("a\nb\nc\n", "only one column"),
        ("source,weight\na,1\nb,2\n", "only one column"),
        ("", "no edges"),
        ("\n# nothing\n", "no edges"),
        ("source,target\n", "no edges"),
        ("a,a\nb,b\n", "no edges: the input holds only self-loops (2)"),
    ],
)
def test_refusals_name_the_place(save, text, message):
    assert message in refusal(save(text))


def test_odd_lines_among_many_regular_ones(save):
    rows = [f"{at},{at + 1},x" for at in range(20_000)]
    rows[5_000:5_000] = ["# note", "", '-1,-2,"' + "a,b,c\n" * 900 + '"']
    edges = read_quietly(save("source,target,note\n" + "\n".join(rows) + "\n\n"))
    assert edges == {(at, at + 1) for at in range(20_000)} | {(-2, -1)}


def test_a_fault_far_down_has_its_line(save):
    assert "line 500002:" in refusal(
        save("source,target\r\n" + "12345,67890\r\n" * 500_000 + "7\r\n")
    )


@pytest.mark.parametrize(
    ("delimiter", "written", "values"),
    [
        (",", ["1.5", "2e3", "+3"], [1.5, 2000, 3]),
        (";", ["1,5", "2", "0,125"], [1.5, 2, 0.125]),
        (";", ["1.234,5", "1,234", "2.000"], [1234.5, 1.234, 2000]),
        (";", ["1.5", "1.234", "2"], [1.5, 1.234, 2]),
        (",", ['"1,5"', '"1,234"', "2"], [1.5, 1.234, 2]),
        (",", ['"1,234.5"', '"1,234"', "2.5"], [1234.5, 1234, 2.5]),
        ("\t", ["1\xa0234,5", "1'000", "２"], [1234.5, 1000, 2]),
    ],
)
def test_weights_as_each_country_writes_them(save, delimiter, written, values):
    rows = [delimiter.join([str(at), "9", weight]) for at, weight in enumerate(written)]
    expected = {(at, 9, value) for at, value in enumerate(values)}
    assert read(save("\n".join(rows)), weight="weight").edges == expected


def test_a_weight_that_reads_two_ways_is_reported(save):
    assert read_warning(save("1;2;1,234\n"), "1.234", weight=3) == {(1, 2, 1.234)}
    assert read_warning(save('1,2,"1,234"\n'), "thousands", weight=3) == {(1, 2, 1234)}


@pytest.mark.parametrize(
    ("weight", "problem"),
    [("-1", "'-1' is negative"), ("nan", "not a number"), ("inf", "infinite"), ("", "missing"),
     ("high", "'high' is not a number"), ("1_0", "not a number"), ("1e999", "infinite")],
)  # fmt: skip
def test_bad_weights_matter_only_when_asked_for(save, weight, problem):
    path = save(f"source,target,weight\na,b,1\n\nb,c,{weight}\n")
    message = refusal(path, weight="weight")
    assert "line 4: the weight" in message
    assert problem in message
    assert len(read_quietly(path)) == 2


def test_the_weight_column_by_name_position_or_default(save):
    path = save("Source,Target,Type,Weight,n\na,b,Undirected,2,7\nb,c,Undirected,1,8\n")
    assert read_quietly(path, weight="weight") == {("a", "b", 2), ("b", "c", 1)}
    assert read_quietly(path, weight=5) == read_quietly(path, weight="N")
    assert read_quietly(path, min_weight=2) == {("a", "b")}
    assert read_quietly(path, min_weight=8, weight="n") == {("b", "c", 8)}
    assert read_quietly(save(",u,v,n\n0,1,2,7\n1,2,3,8\n"), min_weight=8) == {(2, 3)}
    assert read_warning(save("u,v,n,m\n1,2,7,9\n2,3,8,1\n"), "applied to 'n'", min_weight=8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"weight": "cost"},
            "no column 'cost' for --weight; its columns are 'source', 'target', 'n'",
        ),
        ({"weight": "4"}, "no column '4'"),
        ({"weight": "1"}, "holds ids"),
        ({"columns": "source"}, "two names or positions"),
        ({"columns": "1,source"}, "twice"),
        ({"delimiter": "ab"}, "one ASCII character"),
        ({"format": "grapml"}, "did you mean 'graphml'"),
        ({"encoding": "klingon"}, "unknown encoding"),
        ({"encoding": "base64"}, "unknown encoding"),
        ({"combine": "mean", "weight": "n"}, "max or sum"),
        ({"combine": "sum"}, "only with --weight"),
        ({"min_weight": float("nan")}, "finite"),
        ({"wieght": "n"}, "did you mean 'weight'"),
    ],
)
def test_bad_options(save, options, message):
    assert message in refusal(save("source,target,n\na,b,1\n"), **options)


def test_given_delimiter_and_columns(save):
    assert (
        read_quietly(save("x:1:2\ny:2:3\nz:3:1\n"), delimiter=":", columns=(2, 3), header=False)
        == NUMBERED
    )
    assert read_quietly(save("a,b\tc\nc\td,e\n"), delimiter="tab") == {("a,b", "c"), ("c", "d,e")}


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("% bip unweighted\n1 1\n1 2\n", {("source:1", "target:1"), ("source:1", "target:2")}),
        (":START_ID(User),:END_ID(Film)\n1,1\n", {("Film:1", "User:1")}),
    ],
)
def test_a_file_can_say_that_it_is_bipartite(save, text, edges):
    assert read_warning(save(text), "two kinds of vertex") == edges


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("1::10::5::978300760\n1::11::3::978300761\n", {(1, 10), (1, 11)}),
        ("1::10::dull, long\n1::11::so so, at 1:30\n", {(1, 10), (1, 11)}),
        ("Ann Lee::Bob\nBob::Cy Fox\n", {("Ann Lee", "Bob"), ("Bob", "Cy Fox")}),
        ('a:1::"b::c"\na:1::d\n', {("a:1", "b::c"), ("a:1", "d")}),
        ("Gene::1\tDrug::2\nGene::3\tDrug::2\n", {("Drug::2", "Gene::1"), ("Drug::2", "Gene::3")}),
        ("a::b::c,a::d\na::d,a::e\n", {("a::b::c", "a::d"), ("a::d", "a::e")}),
        ("std::map std::pair\n", {("std::map", "std::pair")}),
        ("2001::1 2001::2\n", {("2001::1", "2001::2")}),
    ],
)
def test_double_colons_between_fields_or_within_ids(save, text, edges):
    assert read(save(text)).edges == edges


def test_double_colons_with_weights_and_by_flag(save):
    path = save("1::10::4.5::978300760\n2::10::3::978300761\n")
    assert read_quietly(path, weight=3) == {(1, 10, 4.5), (2, 10, 3)}
    assert read_quietly(save("a b::c d\n"), delimiter="::", header=False) == {("a b", "c d")}


@pytest.mark.parametrize(
    ("start", "row", "first"),
    [
        ("4 6\n", "{} {}\n", 1),
        ("# note\n\n5,6\r\n\r\n", "{},{}\r\n", 0),
        ("4 6 2\n", "{} {} 7\n", 1),
    ],
)
def test_a_first_row_that_counts_the_others_is_skipped(save, start, row, first):
    edges = set(combinations(range(first, first + 4), 2))
    text = start + "".join(row.format(*edge) for edge in sorted(edges))
    path = save(text)
    assert read_warning(path, "if it is an edge, give --no-header") == edges
    assert read(path, header=True).edges == edges
    assert len(read_quietly(path, header=False, columns="1,2") - edges) == 1


@pytest.mark.parametrize(
    "text",
    [
        "3 2\n2 1\n1 0\n",
        "90 3\n1 2\n2 3\n3 1\n",
        "4 3\n0 1\n1 2\n2 4\n",
        "3 2\n1 2\n2 1\n1 3\n3 1\n",
    ],
)
def test_a_first_row_that_may_count_the_others_is_kept(save, text):
    second, first = map(int, text.split()[:2])
    assert (first, second) in read_warning(save(text), "may be a count; --header skips it")


def test_a_first_row_is_held_against_the_whole_file(save):
    rows = "".join(f"{at},{at + step}\n" for at in range(1, 2999) for step in (1, 2))
    assert len(read_warning(save("3000,5996\n" + rows), "counts of vertices")) == 5996
    assert (2000, 5996) in read_warning(save("2000,5996\n" + rows), "may be a count")
    assert (2500, 3000) in read_quietly(save("3000,2500\n" + rows))
