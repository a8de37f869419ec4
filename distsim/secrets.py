"""Keeping credentials out of messages."""

import re

_USER_INFO = re.compile(r"(?<=://)(?:[^\s/@:]*:\S*|[^\s/@]*)@")
_QUERY = re.compile(r"(://[^\s?]*)\?[^\s'\"]*=[^\s'\"]*")


def redact(text: str) -> str:
    """Blank the password and the query (a signature or token, often) of each URL in `text`."""
    return _QUERY.sub(r"\1?***", _USER_INFO.sub("***@", text))
