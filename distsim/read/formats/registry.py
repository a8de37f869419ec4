"""The formats, and how each is known: by its content where that tells, else by its name."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from distsim.core.keywords import refuse_unknown
from distsim.errors import InputError
from distsim.read.options import ReadOptions
from distsim.read.storage.files import InputFile, plain_name
from distsim.read.storage.members import Wish
from distsim.read.storage.text import Text


class Format(NamedTuple):
    module: str
    options: tuple[str, ...] = ()  # those of _FORMAT_OPTIONS that apply
    magic: bytes | None = None  # a pattern for the first bytes of a binary format
    banner: str | None = None  # a pattern for the comments with which a text starts
    opening: str | None = None  # a pattern for the start of a text, after its comments
    suffixes: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    has_rows: bool = False  # the module has a `row_reader`, so that workers can read pieces


NETWORKX_BANNER = r"#.*\n+# GMT "
_TABLE_OPTIONS = ("delimiter", "header", "columns", "comment", "split")
_FORMAT_OPTIONS = (*_TABLE_OPTIONS, "sheet")
_XML_PROLOGUE = r"(?:<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE(?:[^>\[]|\[.*?\])*+>\s*)*+"
_GML_PROLOGUE = r'(?:(?!graph\b)\w++\s++(?:"[^"]*+"|[\d.]++)\s++){0,9}'
_NETWORKX_LINE = r"[^\n{]++\{(['\"][^\n]*)?\}[ \t]*(\n|\Z)"
_JSON_OBJECT = r'(\[\s*)?\{\s*"[^\n"]*"\s*:'
# A whole object or a flat array on the first line, and then another or, if it is flat, nothing.
_JSON_LINES = (
    r'((//|```)[^\n]*+\s*+)*+(\{ *"[^\n]*\}[ \t]*\n\s*\{|\{ *"[^\n\[,]*,[^\n\[]*\}\s*\Z|'
    r'\[ *("[^"\n]*"|[-\d.]++) *,[^\n\[\]]*\][ \t]*(\n\s*\[|\s*\Z))'
)
_TRIPLE = r'(<[^>\s]*>|_:[^\s<]+)[ \t]*<[^>\s]*>[ \t]*(<|_:|")[^\n]*\.[ \t]*(\n|#|\Z)'
_OCTAVE = r"(# Created by .*\n)?# name: .*\n# type: "
_DIMACS_PROLOGUE = r"(c([ \t][^\n]*+)?\n\s*+)*+"
_COLUMNS, _CELLS, _LINES = ("columns",), ("columns", "split"), ("delimiter", "comment")

FORMATS = {
    "edgelist": Format(
        "edge_list", _TABLE_OPTIONS, aliases=("csv", "tsv", "text", "txt", "excel", "xlsx", "xls")
    ),
    "jsonl": Format("json_lines", _CELLS, opening=_JSON_LINES, aliases=("ndjson",), has_rows=True),
    "json": Format("node_link", _CELLS, opening=_JSON_OBJECT, suffixes=("json", "cyjs")),
    "networkx": Format("networkx_list", _LINES, opening=_NETWORKX_LINE),
    "adjacency": Format("adjacency_matrix", _LINES),
    "adjlist": Format(
        "adjacency_list", (*_LINES, "header"), banner=NETWORKX_BANNER, suffixes=("adjlist",)
    ),
    "sif": Format("sif", suffixes=("sif",)),
    "parquet": Format("parquet", _CELLS, magic=rb"PAR1[\0-\x15]", suffixes=("parquet",)),
    "arrow": Format("arrow", _CELLS, magic=rb"ARROW1\0|\xff{4}", aliases=("feather",)),
    "npz": Format("npz", _COLUMNS, magic=rb"PK\x03\x04|\x93NUMPY", aliases=("npy",)),
    "mtx": Format(
        "matrix_market", banner=r"\s*%+ ?MatrixMarket", aliases=("matrix-market",), has_rows=True
    ),
    "matlab": Format(
        "matlab", ("columns", "sheet"), magic=rb"MATLAB \d\.\d MAT-file", aliases=("mat",)
    ),
    "ntriples": Format("n_triples", opening=_TRIPLE, aliases=("nt",), has_rows=True),
    "pajek": Format(
        "pajek", _COLUMNS, opening=r"\*(network|vertices|description)\b", aliases=("net",)
    ),
    "metis": Format("metis", suffixes=("graph", "metis")),
    "dimacs": Format("dimacs", opening=_DIMACS_PROLOGUE + r"p +(edges?|col|sp) +\d+ +\d+"),
    "gml": Format("gml", _COLUMNS, opening=_GML_PROLOGUE + r"graph\s*\[", suffixes=("gml",)),
    "graphml": Format("graphml", _COLUMNS, opening=_XML_PROLOGUE + r"<(\w+:)?graphml\b"),
    "gexf": Format("gexf", _COLUMNS, opening=_XML_PROLOGUE + r"<(\w+:)?gexf\b"),
}

# Read as an edge list, these would give nonsense or a puzzling error.
_FOREIGN_BYTES = {
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive; unpack it and name the file with the edges",
    rb"\x89HDF\r\n": "HDF5, but no MATLAB file; load it yourself and pass the matrix",
    rb"Octave-1-[LB]": "in Octave's own format; save it with -v7",
    rb"ORC[^ -~]": "ORC; convert it to Parquet",
    rb"\x80[\x02-\x05]": "a Python pickle; load it yourself and pass the object",
}
_EXPORT = "; export it as an edge list or as GraphML"
_FOREIGN_TEXT = {
    r"<!doctype html|<html": "a web page, as a failed download leaves",
    r"version https://git-lfs": "a Git LFS pointer; fetch the file itself",
    r"<\?xml|<!doctype": "XML, but not GraphML or GEXF" + _EXPORT,
    r"\[\s*\[\s*[\d\"]": "JSON, but not of nodes and links" + _EXPORT,
    r"(strict\s+)?(di)?graph\s*(\w+|\"[^\"]*\")?\s*\{(?![}'])": "Graphviz DOT" + _EXPORT,
    r"@(prefix|base) +\S* *<": "RDF Turtle; convert it to N-Triples",
    r"nodedef>": "GDF" + _EXPORT,
    r"dl[\s,]+n[rc]?\s*=": "UCINET DL" + _EXPORT,
}
_IN_SHEETS = ("edgelist", "adjacency", "adjlist")
_FOREIGN_SUFFIXES = ("lgl", "tgf", "dot", "gv")


def open_text(file: InputFile, encoding: str | None, sheet: str | Wish | None) -> Text:
    text = Text(file, encoding)
    if not text.is_workbook:
        return text
    from distsim.read.storage.workbooks import Sheet

    return Sheet(text, sheet)


def detect_format(text: Text, options: ReadOptions) -> str:
    if options.format is not None:
        name = _named(options.format)
        if text.is_workbook and name not in _IN_SHEETS:
            raise InputError(f"{text.name} can be read as {', '.join(_IN_SHEETS)}, not as {name}")
        return name
    if text.is_workbook:
        return "edgelist"
    if binary := binary_format(text):
        return binary
    for name, format in FORMATS.items():
        if format.banner and re.match(format.banner, text.opening, re.IGNORECASE):
            return name
    if re.match(_OCTAVE, text.opening):  # one plain matrix reads as any other text does
        types = [line for _, line in text.lines() if line.startswith("# type:")]
        if types not in (["# type: matrix"], ["# type: sparse matrix"]):
            raise InputError(f"{text.name} is in Octave's own format; save it with -v7")
    opening = _below_comments(text)
    for name, format in FORMATS.items():
        if format.opening and re.match(format.opening, opening, re.IGNORECASE | re.DOTALL):
            # Triples without literals are a table too, to which its options apply.
            is_table = name == "ntriples" and _given(options, _TABLE_OPTIONS)
            return "edgelist" if is_table else name
    for pattern, what in _FOREIGN_TEXT.items():
        if re.match(pattern, opening, re.IGNORECASE):
            raise InputError(f"{text.name} is {what}")
    suffix = plain_name(text.inner_name).rpartition(".")[2]
    if suffix == "mat" and "\0" in opening:  # version 4 has no mark of its own
        raise InputError(f"{text.name} may be a MATLAB file of version 4; save it with -v7")
    if suffix in _FOREIGN_SUFFIXES:
        raise InputError(f"{text.name} is {suffix.upper()}{_EXPORT}")
    by_name = (name for name, format in FORMATS.items() if suffix in format.suffixes)
    return next(by_name, "edgelist") if opening else "edgelist"


def is_json_lines(text: Text) -> bool:
    """For ids, pairs and labels, which come in no other kind of JSON."""
    return bool(re.match(rf'{_JSON_LINES}|\{{ *"[^\n]*\}}\s*\Z', _below_comments(text)))


def _below_comments(text: Text) -> str:
    return re.sub(r"\A(\s*+[#%][^\n]*+)*+\s*+", "", text.opening)


def binary_format(text: Text) -> str | None:
    for pattern, what in _FOREIGN_BYTES.items():
        if re.match(pattern, text.start) and b"\0" in text.start:
            raise InputError(f"{text.name} is {what}")
    matches = (
        name for name, each in FORMATS.items() if each.magic and re.match(each.magic, text.start)
    )
    return next(matches, None)


def refuse_inapplicable(options: ReadOptions, what: str, applicable: Sequence[str]) -> None:
    for name in _given(options, ("format", *_FORMAT_OPTIONS)):
        if name not in applicable:
            raise InputError(f"--{name} does not apply to {what}")


def _given(options: ReadOptions, names: Sequence[str]) -> list[str]:
    return [name for name in names if getattr(options, name) is not None]


def _named(given: str) -> str:
    given = given.lower()
    name = next((name for name, format in FORMATS.items() if given in format.aliases), given)
    refuse_unknown([name], list(FORMATS), "format")
    return name
