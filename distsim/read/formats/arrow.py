"""Arrow's own files and streams, which is what Feather is."""

import pyarrow as pa

from distsim.errors import InputError
from distsim.read.edge_table import EdgeTable
from distsim.read.options import ReadOptions
from distsim.read.storage.archives import seekable
from distsim.read.storage.files import InputFile
from distsim.read.storage.text import Text
from distsim.read.tables.typed import from_arrow, table_edges


def read(text: Text, options: ReadOptions) -> EdgeTable:
    table = load(text.file)
    table = text.file.with_folders(table, text.file.folders)
    return table_edges(from_arrow(table, text.name), options, "arrow")


def load(file: InputFile) -> pa.Table:
    with seekable(file).open() as stream:
        data = pa.py_buffer(stream.read())
    try:
        opener = pa.ipc.open_file if data[:6].to_pybytes() == b"ARROW1" else pa.ipc.open_stream
        table = opener(data).read_all()
        table.validate(full=True)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{file.name} is not a whole Arrow file: {error}") from None
    return table
