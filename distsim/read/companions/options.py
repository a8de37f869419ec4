"""The options that give vertices names. Imported by `--help`, so nothing heavy is."""

from dataclasses import dataclass
from typing import Any

from distsim.core.options import option


@dataclass(frozen=True, kw_only=True)
class NameOptions:
    """Names for the ids. A vertex can then be asked for by a name that only it has."""

    names: Any = option(None, "A table of ids and names: a file, or in Python also a dict.")
    name_column: str | None = option(None, "The name's column, by name or 1-based position.")
