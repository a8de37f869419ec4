"""Where an id stands in a file of ids or pairs, for the message that refuses it."""

import os
import re
from typing import Any

from distsim.read.files import list_files
from distsim.read.formats.table import binary_format
from distsim.read.text import Text

_BOUNDARY = r"""[\s,;|"']|::"""


def place_of_id(source: Any, encoding: str | None, row: int, vertex: object) -> str | None:
    """None unless `source` is one file that can be read again. `row` counts from 0.

    The readers keep no line numbers, so the id is sought again, from its row onwards.
    """
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(source):
        return None
    text = Text(list_files(source)[0], encoding)
    field = re.compile(rf"(^|{_BOUNDARY}){re.escape(str(vertex))}($|{_BOUNDARY})")
    for number, line in () if binary_format(text) else text.lines():
        if number > row and field.search(line):
            return text.place(number)
    return f"{text.name}, row {row + 1}"
