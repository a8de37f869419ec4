"""Every measure by name, and the check of the options that go with it.

Measures import their kernels late, so this table costs no import of Numba.
"""

from math import inf

from distsim.core.keywords import refuse_unknown
from distsim.core.options import ScoreOptions
from distsim.core.request import ScoreSettings
from distsim.errors import InputError
from distsim.measures.blondel import BLONDEL
from distsim.measures.measure import Measure
from distsim.measures.overlaps import OVERLAPS
from distsim.measures.simrank import SIMRANK
from distsim.measures.walks import KATZ, LHN, METHODS, PAGERANK

MEASURES: dict[str, Measure] = {
    "lhn": LHN,
    "katz": KATZ,
    "pagerank": PAGERANK,
    **OVERLAPS,
    "simrank": SIMRANK,
    "blondel": BLONDEL,
}

DEFAULT_MEASURE = "lhn"
DEFAULT_ALPHA = 0.97
DEFAULT_DAMPING = 0.85
DEFAULT_DECAY = 0.8
DEFAULT_TOL = 1e-5
DEFAULT_LOCAL_TOL = 1e-2
LEAST_TOL = 1e-10  # also what `verify` asks of the measures that have no --tol
UPPER_LIMITS = {"alpha": 1.0, "beta": inf, "damping": 1.0, "decay": 1.0, "tol": 1.0}
NUMBERS = (*UPPER_LIMITS, "degree_power")


def check_scoring(options: ScoreOptions, weighted: bool) -> ScoreSettings:
    """Fill in the defaults. An option that the measure would ignore is refused."""
    name = DEFAULT_MEASURE if options.measure is None else options.measure
    measure = measure_named(name)
    method = _check_method(options.method, name)
    if weighted and not measure.weighted:
        takers = ", ".join(other for other, row in MEASURES.items() if row.weighted)
        raise InputError(f"{name} has no standard weighted form; --weight applies to {takers}")
    numbers = {
        flag: _check_number(flag, getattr(options, flag), name)
        for flag in NUMBERS
        if getattr(options, flag) is not None
    }
    if "alpha" in numbers and "beta" in numbers:
        raise InputError("give --alpha or --beta, not both: --beta stands for alpha/λ1")
    if numbers.get("degree_power") == 0:  # the same job as without it
        del numbers["degree_power"]
    defaults = {
        "alpha": None if "beta" in numbers else DEFAULT_ALPHA,
        "damping": DEFAULT_DAMPING,
        "decay": DEFAULT_DECAY,
        "tol": DEFAULT_LOCAL_TOL if method == "local" else DEFAULT_TOL,
    }
    for flag, default in defaults.items():
        if flag in measure.options and default is not None:
            numbers.setdefault(flag, default)
    return ScoreSettings(name, method, numbers.pop("tol", LEAST_TOL), **numbers)


def inheriting(given: ScoreOptions, earlier: ScoreOptions) -> ScoreOptions:
    """The given options, and those of the earlier ones that still apply."""
    name = earlier.measure if given.measure is None else given.measure
    measure = measure_named(name)
    usable = {"measure", *measure.options, *["method"] * (earlier.method in measure.methods)}
    if given.alpha is not None or given.beta is not None:  # each stands for the other
        usable -= {"alpha", "beta"}
    inherited = {key: value for key, value in vars(earlier).items() if key in usable}
    chosen = {key: value for key, value in vars(given).items() if value is not None}
    return ScoreOptions(**inherited | chosen)


def measure_named(name: str | None) -> Measure:
    name = DEFAULT_MEASURE if name is None else name
    refuse_unknown([name], list(MEASURES), "measure")
    return MEASURES[name]


def _check_method(given: str | None, name: str) -> str:
    methods = MEASURES[name].methods
    method = methods[0] if given is None else given
    refuse_unknown([method], list(METHODS), "method")
    if method not in methods:
        raise InputError(f"--method {method} does not apply to {name}; use {' or '.join(methods)}")
    return method


def _check_number(flag: str, number: float, name: str) -> float:
    if flag not in MEASURES[name].options:
        takers = ", ".join(other for other, row in MEASURES.items() if flag in row.options)
        raise InputError(f"--{flag.replace('_', '-')} does not apply to {name}, only to {takers}")
    if flag == "degree_power":
        if not 0 <= number <= 1:
            raise InputError(f"--degree-power must be from 0 to 1, not {number:.15g}")
        return float(number)
    limit = UPPER_LIMITS[flag]
    if not 0 < number < limit:
        allowed = "positive and finite" if limit == inf else f"above 0 and below {limit:g}"
        raise InputError(f"--{flag} must be {allowed}, not {number:.15g}")
    if flag == "tol" and number < LEAST_TOL:
        raise InputError(f"--tol must be at least {LEAST_TOL:g}, not {number:.15g}")
    return number
