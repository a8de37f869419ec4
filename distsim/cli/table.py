"""Every command: what it takes, and which function does it.

Functions are named, not imported, so that `--help` loads nothing heavy.
"""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple, get_type_hints

from distsim.classification.options import ClassifyOptions
from distsim.core.keywords import kind_of
from distsim.core.options import (
    ClusterOptions,
    IndexOptions,
    OutputOptions,
    PairsOptions,
    ScoreOptions,
    SourceOptions,
    VerifyOptions,
    option,
)
from distsim.evaluation.options import EvaluateOptions
from distsim.generate.options import GenerateOptions
from distsim.output.options import ExplainOptions, ListOptions, LookupOptions
from distsim.read.companions.options import JointOptions, NameOptions, UnknownOptions
from distsim.read.options import ReadOptions

METAVARS = {int: "N", float: "X", str: "TEXT", Any: "FILE"}


class Parameter(NamedTuple):
    """A positional argument or a flag. Its name is also its key in a job file."""

    name: str
    hint: Any  # `Any` stands for a path
    metadata: dict[str, Any]
    default: Any = None
    group: type[Any] | None = None  # None: positional

    @property
    def is_required(self) -> bool:
        return bool(self.metadata.get("required"))

    @property
    def metavar(self) -> str | None:
        """What stands for the value in the help. A switch has none."""
        return self.metadata.get("metavar") or METAVARS.get(kind_of(self.hint)[0])

    @property
    def help(self) -> str:
        text, default = str(self.metadata["help"]), self.default
        return text if default in (None, ()) or default is False else f"{text} Default: {default}."

    def flags(self, negatable: bool = False) -> list[str]:
        """A switch has a --no- form if it has no default, or to undo a job file's `true`."""
        name = self.name.replace("_", "-")
        has_no_form = kind_of(self.hint)[0] is bool and (negatable or self.default is None)
        long = f"--{name}/--no-{name}" if has_no_form else f"--{name}"
        return [*filter(None, [self.metadata.get("short")]), long]


@dataclass(frozen=True, kw_only=True)
class PrintOptions:
    """How the command reports."""

    json: bool = option(False, "Print one JSON object on standard output.")
    quiet: bool = option(False, "Show no progress.", short="-q")


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """How matches are printed."""

    csv: bool = option(False, "Print CSV for a spreadsheet.")


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """Where a generated graph goes."""

    output: Any = option(None, "The file to write.", short="-o", required=True)


class Command(NamedTuple):
    help: str
    function: str
    arguments: tuple[Parameter, ...]
    groups: tuple[type[Any], ...]
    describe: str = "distsim.commands.summaries:describe_job"  # puts a result's summary in words

    def parameters(self) -> list[Parameter]:
        flags = [
            Parameter(field.name, hints[field.name], dict(field.metadata), field.default, group)
            for group in (*self.groups, PrintOptions)
            for hints in [get_type_hints(group)]
            for field in fields(group)
            if not field.metadata.get("python_only")
        ]
        return [*self.arguments, *flags]


def _argument(name: str, hint: Any, metavar: str, help: str, required: bool = True) -> Parameter:
    return Parameter(name, hint, {"help": help, "metavar": metavar, "required": required})


INPUT = _argument(
    "input", Any, "INPUT", "The graph: a file, glob, folder, URL or index; - for stdin."
)
IDS = _argument(
    "ids", tuple[Any, ...], "[ID]...", "The vertices; put -- before a negative id.", False
)
SOURCE = _argument("source", str, "SOURCE", "The vertex that is asked about.")
TARGET = _argument("target", str, "TARGET", "Its match; put -- before a negative id.")
PAIRS = _argument("pairs", Any, "PAIRS", "A file with two columns of ids.")
RESULT = _argument("output", Any, "OUT", "The folder of a finished result.")
CHECKED = _argument("output", Any, "[OUT]", "The result; without it, INPUT is an index.", False)
MODEL = _argument("model", str, "MODEL", "chung-lu, clustered, lattice, stratified, configuration.")
GRAPH = (NameOptions, ReadOptions, ClusterOptions)

COMMANDS = {
    "topk": Command(
        "Write each vertex's most similar vertices to a folder of Parquet parts.",
        "distsim.commands.topk:topk",
        (INPUT,),
        (OutputOptions, ScoreOptions, SourceOptions, UnknownOptions, ListOptions, *GRAPH),
        "distsim.commands.topk:describe",
    ),
    "index": Command(
        "Set a graph up once, in a folder that every command takes as its input.",
        "distsim.commands.build_index:build_index",
        (INPUT,),
        (IndexOptions, ScoreOptions, ListOptions, *GRAPH),
    ),
    "similar": Command(
        "Show the vertices most similar to a few.",
        "distsim.commands.similar:similar",
        (INPUT, IDS),
        (JointOptions, UnknownOptions, ScoreOptions, ListOptions, *GRAPH, TableOptions),
    ),
    "pairs": Command(
        "Write the scores of the listed pairs, in their order.",
        "distsim.commands.pairs:pairs",
        (INPUT, PAIRS),
        (OutputOptions, PairsOptions, ScoreOptions, *GRAPH),
    ),
    "lookup": Command(
        "Show rows of a finished result, without solving anything.",
        "distsim.commands.lookup:lookup",
        (RESULT, IDS),
        (LookupOptions, NameOptions, TableOptions),
    ),
    "explain": Command(
        "Show a pair's score, and the vertices that it comes through.",
        "distsim.commands.explain:explain",
        (INPUT, SOURCE, TARGET),
        (ExplainOptions, ScoreOptions, *GRAPH),
    ),
    "classify": Command(
        "Give every vertex a label, from the labels of a few.",
        "distsim.commands.classify:classify",
        (INPUT,),
        (OutputOptions, ClassifyOptions, NameOptions, ReadOptions, ClusterOptions),
        "distsim.commands.classify:describe",
    ),
    "info": Command(
        "Show the graph as it was read.",
        "distsim.commands.info:info",
        (INPUT,),
        (ReadOptions,),
    ),
    "verify": Command(
        "Check a result, and recompute a sample of it independently; or check an index.",
        "distsim.commands.verify:verify",
        (INPUT, CHECKED),
        (VerifyOptions, ReadOptions, ClusterOptions),
    ),
    "evaluate": Command(
        "Find the measure that suits a graph, by hidden edges or by labels.",
        "distsim.commands.evaluate:evaluate",
        (INPUT,),
        (EvaluateOptions, ReadOptions, ClusterOptions),
    ),
    "generate": Command(
        "Write a seeded synthetic graph.",
        "distsim.commands.generate:generate",
        (MODEL,),
        (FileOptions, GenerateOptions),
    ),
}
