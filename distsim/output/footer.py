"""What each part says about itself, as JSON under the key "distsim" of its Parquet footer.

What any release stored must stay readable, and stay the same job. So a new field of `Footer` needs
a default that describes the older parts, and a new option a default that changes nothing.
"""

import base64
import hashlib
import json
import zlib
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distsim.core.arrays import Bools
from distsim.version import __version__

KEY = b"distsim"
FORMAT_VERSION = 1  # raised only for a change that older releases would misread
# Release 1 put these options in a job's digest whatever their values. The list never grows.
ALWAYS_RECORDED = frozenset({"measure", "method", "tol", "alpha", "beta", "decay", "k"})


@dataclass(frozen=True, kw_only=True)
class Footer:
    """It names no file and no URL, so it can hold no credentials."""

    format_version: int = FORMAT_VERSION
    distsim_version: str = __version__
    command: str
    options: dict[str, Any]
    vertices: int
    edges: int
    m: float
    lambda1: float
    fingerprint: str  # of the graph
    job: str  # a digest of all that decides the rows
    layout: str = ""  # a digest of how the run that wrote this part shared out the rows
    part: int = 0
    parts: int = 1
    checksum: int = 0  # of this part's rows
    solver: str = ""  # with `audit`, what the summary of a finished job's rerun repeats
    audit: dict[str, Any] | None = None
    # The chosen sources and the allowed targets, for `verify`. They can be long: part 0 only.
    masks: dict[str, str] = field(default_factory=dict)

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: bytes) -> "Footer":
        """Absent fields take their defaults, and unknown ones are passed over.

        Raises ValueError for a later format, or for text that is no footer.
        """
        stored = json.loads(text)
        try:
            if 1 <= stored["format_version"] <= FORMAT_VERSION:
                return cls(**{f.name: stored[f.name] for f in fields(cls) if f.name in stored})
        except (KeyError, TypeError):
            pass
        raise ValueError("not a footer of a known format")


def recorded(options: Any) -> dict[str, Any]:
    """A dataclass of options as a job's digest and footer take it: without those left at their
    defaults, so that adding an option changes no job that does not use it."""
    return {
        option.name: value
        for option in fields(options)
        if (value := getattr(options, option.name)) != option.default
        or option.name in ALWAYS_RECORDED
    }


def digest(*values: NDArray[Any] | object) -> str:
    """A short hash of integer arrays and JSON values."""
    hashed = hashlib.sha256()
    for value in values:
        if isinstance(value, np.ndarray):
            hashed.update(hashlib.sha256(value.astype("<i8").tobytes()).digest())
        else:
            hashed.update(json.dumps(value, sort_keys=True).encode())
    return hashed.hexdigest()[:32]


def pack_mask(mask: Bools) -> str:
    return base64.b64encode(zlib.compress(np.packbits(mask).tobytes())).decode()


def unpack_mask(text: str, size: int) -> Bools:
    packed = zlib.decompressobj().decompress(base64.b64decode(text), size // 8 + 1)
    return np.unpackbits(np.frombuffer(packed, np.uint8), count=size).astype(bool)
