"""The JSON file that says what an index holds. It is written last, and has its own checksum."""

import hashlib
import json
from typing import Any, NamedTuple

from distsim.core.text import redact
from distsim.errors import InputError
from distsim.index.arrays import FILE_NAME, Entry
from distsim.output.store import MANIFEST as MANIFEST
from distsim.version import __version__

UNFINISHED = "distsim-unfinished.json"  # the same, for the stages that a build has done so far
FORMAT = "distsim-index"
FORMAT_VERSION = 1  # raised only for a change to the graph's part that older releases would misread


class Manifest(NamedTuple):
    graph: dict[str, Any]
    graph_arrays: dict[str, int]  # places in `arrays`
    lambda1: list[float] | None  # its accuracy, and its value
    scores: dict[str, Any]  # the options that were given
    scoring: str  # a digest of the graph and the score options, which decide the tables
    summary: dict[str, Any]  # of the build
    tables: dict[str, Any]
    arrays: list[Entry]

    def to_json(self) -> bytes:
        content = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "distsim_version": __version__,
            **self._replace(arrays=[entry._asdict() for entry in self.arrays])._asdict(),  # type: ignore[misc]
        }
        return json.dumps(content | {"checksum": _checksum(content)}, allow_nan=False).encode()

    @classmethod
    def from_json(cls, text: bytes, folder: str) -> "Manifest":
        try:
            content = json.loads(text)
            if (version := content["format_version"]) > FORMAT_VERSION:
                raise InputError(
                    f"the index {redact(folder)} has format version {version}, and this distsim "
                    f"knows {FORMAT_VERSION}; upgrade distsim"
                )
            if content.pop("checksum") == _checksum(content):
                arrays = [
                    Entry(*(each[key] for key in Entry._fields)) for each in content["arrays"]
                ]
                if all(entry.is_sound() for entry in arrays):
                    return cls(*(content[key] for key in cls._fields))._replace(arrays=arrays)
        except InputError:
            raise
        except (KeyError, TypeError, ValueError):
            pass
        raise InputError(
            f"the index {redact(folder)} is damaged: {MANIFEST} is cut off or was changed; copy it "
            "again, or build it again with --overwrite"
        )

    def files(self) -> set[str]:
        return {MANIFEST, *(entry.file for entry in self.arrays)}

    def size(self) -> int:
        """In bytes, of the arrays."""
        return sum({entry.file: entry.size for entry in self.arrays}.values())


def is_own(name: str) -> bool:
    return name in (MANIFEST, UNFINISHED) or FILE_NAME.fullmatch(name) is not None


def _checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
