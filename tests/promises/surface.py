"""All that a program can rely on, one fact a line, as seen from outside the package.

A release's list is written once, by that release:
`PYTHONPATH=CHECKOUT_OF_THE_RELEASE python surface.py > release-N.txt`.
"""

import inspect
import io
import json
import re
import shutil
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

import distsim
from distsim.cli.main import run_command_line

LES_MISERABLES = Path(__file__).resolve().parents[2] / "jobs" / "data" / "les-miserables.csv"
COMMANDS = ("topk", "similar", "pairs", "info", "verify", "evaluate", "generate")
NONSENSE = "zzzzzz"  # the refusal of a name that is like no other lists all the known ones
RUNS = {
    "topk": "topk g.csv -o out",
    "topk katz": "topk g.csv -o katz --measure katz --beta 0.01",
    "topk simrank": "topk g.csv -o simrank --measure simrank --source Javert",
    "topk local": "topk g.csv -o local --method local",
    "topk dry run": "topk g.csv --dry-run",
    "similar": "similar g.csv Javert",
    "pairs": "pairs g.csv pairs.csv -o pairs",
    "pairs dry run": "pairs g.csv pairs.csv --dry-run",
    "info": "info g.csv",
    "verify": "verify g.csv out --sample 2",
    "verify failing": "verify pairs.csv out",
    "generate": "generate stratified -o ages.csv --labels labels.csv --vertices 100",
    "generate chung-lu": "generate chung-lu -o hubs.csv --vertices 100",
    "evaluate": "evaluate ages.csv --labels labels.csv --column age --alpha 0.5",
    "evaluate sampled": "evaluate ages.csv --labels labels.csv --column age --alpha 0.5"
    " --categorical --sample 20",
}


def printed(*arguments):
    """(standard output, standard error)"""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        run_command_line(arguments)
    return out.getvalue(), err.getvalue()


def listed_in(refusal):
    return re.split(r", | or ", refusal.strip().partition("; use ")[2])


def members(name, kind):
    names = {*dir(kind), *getattr(kind, "__annotations__", ())} - {*dir(object)}
    for member in names:
        if not member.startswith("_") or member in ("__len__", "_repr_html_"):
            yield f"python {name}.{member}"


def functions_and_classes():
    for name in distsim.__all__:
        value = getattr(distsim, name)
        yield f"python {name}"
        if inspect.isfunction(value):
            yield from parameters(name, value)
        elif inspect.isclass(value) and issubclass(value, Exception):
            yield from (f"python {name} is a {base.__name__}" for base in value.__mro__[1:-1])
    yield from members("Result", distsim.Result)
    matrix = distsim.matrix([(1, 2)])
    yield from (f"python matrix() item {i}: {name}" for i, name in enumerate(matrix._fields))


def parameters(name, function):
    required = []
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind is each.KEYWORD_ONLY:
            yield f"python {name} keyword {each.name}"
        elif each.kind is not each.VAR_KEYWORD:
            is_optional = each.default is not each.empty
            for how in (each.kind.description, *["optional"] * is_optional):
                yield f"python {name} argument {place}: {each.name}, {how}"
            required += [] if is_optional else [[(1, 2)]]
    try:
        function(*required, **{NONSENSE: 1})
    except distsim.InputError as refusal:
        yield f"python {name} refuses an unknown keyword with InputError"
        yield from (f"python {name} keyword {word}" for word in listed_in(str(refusal)))


def flags_and_keys():
    for command in COMMANDS:
        for line in re.findall(r"^  (-\S.*?)(?:  |$)", printed(command, "--help")[0], re.M):
            takes = "" if line.split()[-1].startswith("-") else " VALUE"
            yield from (f"flag {command} {flag}{takes}" for flag in re.findall(r"-[\w-]+", line))
        Path("job.toml").write_text(f"command = '{command}'\n{NONSENSE} = 1")
        yield from (f"job {command} {key}" for key in listed_in(printed("run", "job.toml")[1]))
    for flag in ("--measure", "--method", "--format"):
        refusal = printed("similar", "g.csv", "Javert", flag, NONSENSE)[1]
        yield from (f"value {flag} {word}" for word in listed_in(refusal))
    refusal = printed("generate", NONSENSE, "-o", "none.csv")[1]
    yield from (f"value MODEL {word}" for word in listed_in(refusal))


def json_keys(path, value):
    if isinstance(value, dict):
        for key, item in value.items():
            yield from json_keys(f"{path}.{key}", item)
    elif isinstance(value, list):
        for item in value:
            yield from json_keys(f"{path}[]", item)
    kind = "number" if type(value) in (int, float) else type(value).__name__
    yield from [path] if value is None else [path, f"{path}: {kind}"]


def surface():
    with TemporaryDirectory() as scratch, chdir(scratch):
        shutil.copy(LES_MISERABLES, "g.csv")
        Path("pairs.csv").write_text("source,target\nJavert,Valjean\n")
        facts = {*functions_and_classes(), *flags_and_keys()}
        for name, line in RUNS.items():
            facts |= {*json_keys(f"json {name} ", json.loads(printed(*line.split(), "--json")[0]))}
    return facts


if __name__ == "__main__":
    facts = surface()
    implied = {fact.rpartition(": ")[0] for fact in facts if fact.startswith("json")}
    print(*sorted(facts - implied), sep="\n")
