"""Every model by name, and the check of the options that go with it."""

from collections.abc import Callable
from inspect import signature
from math import inf
from typing import Any

from distsim.errors import InputError
from distsim.generate.batches import Batches
from distsim.generate.chung_lu import chung_lu, clustered
from distsim.generate.configuration import configuration
from distsim.generate.lattice import lattice
from distsim.generate.options import GenerateOptions
from distsim.generate.stratified import stratified

# A model takes the options that apply to it as its parameters.
MODELS: dict[str, Callable[..., Batches]] = {
    "chung-lu": chung_lu,
    "clustered": clustered,
    "lattice": lattice,
    "stratified": stratified,
    "configuration": configuration,
}

EDGES_PER_VERTEX = 4
DEFAULTS = {"exponent": 2.5, "ages": 10, "probability": 0.12, "falloff": 2.0, "seed": 0}
RULES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "vertices": (lambda value: 2 <= value < 2**31, "from 2 to 2³¹ − 1"),
    "edges": (lambda value: value >= 1, "at least 1"),
    "exponent": (lambda value: 2 < value < inf, "above 2"),
    "ages": (lambda value: 1 <= value <= 1000, "from 1 to 1000"),
    "probability": (lambda value: 0 < value <= 1, "above 0 and at most 1"),
    "falloff": (lambda value: 0 <= value < inf, "at least 0"),
    "seed": (lambda value: value >= 0, "at least 0"),
}


def check_parameters(model: str, options: GenerateOptions) -> dict[str, Any]:
    """The model's arguments, defaults filled in. An option that it would ignore is refused."""
    given = {name: getattr(options, name) for name in RULES if getattr(options, name) is not None}
    takes = signature(MODELS[model]).parameters
    for name, value in given.items():
        holds, allowed = RULES[name]
        if name not in takes and name != "seed":  # any seed gives the one lattice
            raise InputError(f"--{name} does not apply to the {model} model")
        if not holds(value):
            raise InputError(f"--{name} must be {allowed}, not {value!r}")
    if options.labels is not None and "ages" not in takes:
        raise InputError(f"--labels does not apply to the {model} model, which has none")
    pairs = options.vertices * (options.vertices - 1) // 2
    if given.get("edges", 0) > pairs:
        raise InputError(f"{options.vertices:,} vertices have room for at most {pairs:,} edges")
    values = {**DEFAULTS, "edges": min(EDGES_PER_VERTEX * options.vertices, pairs), **given}
    return {name: values[name] for name in takes}
