"""The entry point: parse, run one command, and turn its outcome into an exit status."""

import sys
import traceback
from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any, NoReturn

import typer

from distsim.cli.execute import execute
from distsim.cli.flags import typer_function
from distsim.cli.table import COMMANDS
from distsim.cli.terminal import complain, tolerate_any_text
from distsim.errors import InputError, RunError
from distsim.runtime.blas import limit_before_loading
from distsim.version import __version__

ABOUT = "Which vertices are most like this one? Vertex similarity for big graphs, on Dask."
BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130


def main() -> NoReturn:
    limit_before_loading()
    tolerate_any_text()
    sys.exit(run_command_line(sys.argv[1:]))


def run_command_line(arguments: Sequence[str]) -> int:
    try:
        status = _invoke(_application(arguments[:1]), arguments or ["--help"], "distsim")
    except typer.TyperException as error:
        complain("error", f"{error.format_message()} (see --help)")
        return BAD_INPUT
    except InputError as error:
        complain("error", str(error))
        return BAD_INPUT
    except (RunError, OSError) as error:
        complain("error", str(error))
        return FAILED
    except MemoryError as error:
        complain("error", f"out of memory. {error}")
        return FAILED
    except KeyboardInterrupt:
        status = INTERRUPTED
    except Exception:  # a fault of ours; its text may still hold ids and credentials
        for line in traceback.format_exc().splitlines():
            complain("internal error", line)
        return FAILED
    if status == INTERRUPTED:
        complain("interrupted", "run the same command again to finish what is missing")
    return status if arguments else BAD_INPUT


def _invoke(application: typer.Typer, arguments: Sequence[str], name: str) -> int:
    return int(application(list(arguments), prog_name=name, standalone_mode=False) or 0)


def _new_application() -> typer.Typer:
    return typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def _application(first: Sequence[str]) -> typer.Typer:
    """Declaring flags takes time, so a command that is named is the only one declared."""
    application = _new_application()
    application.callback(help=ABOUT)(_top_level)
    for name in [name for name in first if name in COMMANDS] or COMMANDS:
        _add_command(application, name, {})
    passing_on = {"allow_extra_args": True, "ignore_unknown_options": True}
    application.command("run", context_settings=passing_on)(_run_job_file)
    return application


def _add_command(application: typer.Typer, name: str, preset: dict[str, Any]) -> None:
    command = COMMANDS[name]
    function = typer_function(command, partial(execute, command), preset)
    application.command(name, help=command.help)(function)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"distsim {__version__}")
        raise typer.Exit


def _top_level(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Exists for its flag."""


def _run_job_file(
    context: typer.Context,
    job: Annotated[str, typer.Argument(metavar="JOB.toml", help="A command and its options.")],
) -> None:
    """Run a command from a job file. Flags given after it take the place of the file's."""
    from distsim.cli.job_file import read_job_file

    flags = [job, *context.args]
    if job.startswith("-"):  # flags came first
        job = next((word for word in flags if word.endswith(".toml")), flags[-1])
    flags.remove(job)
    name, values = read_job_file(job)
    application = _new_application()
    _add_command(application, name, values)
    raise typer.Exit(_invoke(application, flags, f"distsim run {job}"))
