"""Small inputs, and the command line run in this process."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import pyarrow.parquet as pq

from distsim.cli.main import run_command_line
from distsim.core import progress

LES_MISERABLES = Path(__file__).resolve().parents[1] / "jobs" / "data" / "les-miserables.csv"
# The paper's iteration needs no compiling, and is slow enough to be cut into several parts.
IN_PARTS = ("--method", "dsd", "--tol", "1e-3")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = run_command_line([str(argument) for argument in arguments])
    return Outcome(status, out.getvalue(), err.getvalue())


def succeed(*arguments):
    """The summary of a command that must work."""
    outcome = run(*arguments, "--json")
    assert outcome.status == 0, outcome.err
    return outcome.json


def fail(status, *arguments):
    """The one message of a command that must end with this status."""
    outcome = run(*arguments, "--quiet")
    messages = [line for line in outcome.err.splitlines() if not line.startswith("warning: ")]
    assert (outcome.status, outcome.out, len(messages)) == (status, "", 1), outcome
    return messages[0]


def stages_of(function, *arguments, **keywords):
    """The names of the stages that a call goes through."""
    names = set()

    class Heard(progress.Progress):
        def stage(self, name):
            names.add(name)

    with progress.reporting_to(Heard()):
        function(*arguments, **keywords)
    return names


def in_a_task(runtime, function, *arguments):
    ((_, value),) = runtime.each(lambda _: function(*arguments), [None])
    return value


def edge_file(folder, edges, name="edges.csv"):
    """`edges` is text such as "a-b b-c", or pairs."""
    pairs = [edge.split("-") for edge in edges.split()] if isinstance(edges, str) else edges
    path = folder / name
    path.write_text("source,target\n" + "".join(f"{a},{b}\n" for a, b in pairs))
    return path


def medium_file(folder):
    return edge_file(folder, nx.barabasi_albert_graph(300, 2, seed=1).edges, "medium.csv")


def rows_of(folder):
    """(source, target, score, rank) tuples, by source and rank."""
    table = pq.read_table(folder).sort_by([("source", "ascending"), ("rank", "ascending")])
    return [tuple(row.values()) for row in table.to_pylist()]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}
