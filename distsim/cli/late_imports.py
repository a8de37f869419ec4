"""Keeps SciPy from loading parts of NumPy that no job uses.

SciPy copies all of NumPy's names, which imports its Fortran wrapper and its test tools: about a
sixth of the time of a small job. Each gets a stand-in that imports the real one if it is ever used.
"""

from importlib import import_module
from types import ModuleType
from typing import Any

UNUSED = ("f2py", "testing")


class _StandIn(ModuleType):
    def __getattr__(self, name: str) -> Any:
        return getattr(import_module(self.__name__), name)


def put_off_unused_parts_of_numpy() -> None:
    names = vars(import_module("numpy"))
    for part in UNUSED:
        names.setdefault(part, _StandIn(f"numpy.{part}"))
