"""The entry point: parse, run one command, and turn its outcome into an exit status."""

import gc
import logging
import os
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NoReturn

import click

from distsim.cli.execute import execute
from distsim.cli.flags import SETTINGS, ClickCommand
from distsim.cli.table import COMMANDS
from distsim.cli.terminal import complain, tolerate_any_text
from distsim.errors import InputError, RunError
from distsim.runtime.blas import limit_before_loading
from distsim.runtime.worker_start import claim_process
from distsim.version import __version__

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130
OBJECTS_PER_COLLECTION = 50_000


def main() -> NoReturn:
    limit_before_loading()
    claim_process()
    tolerate_any_text()
    logging.disable(logging.ERROR)  # libraries log the faults that we report in one message
    # Imports make many objects and no garbage; searching them slows both start and exit.
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    status = run_command_line(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


def run_command_line(arguments: Sequence[str]) -> int:
    try:
        _invoke(_application, "distsim", list(arguments or ["--help"]))
    except click.ClickException as error:
        complain("error", f"{error.format_message()} (see --help)")
        return BAD_INPUT
    except InputError as error:
        complain("error", str(error))
        return BAD_INPUT
    except BrokenPipeError:  # as after `| head`; Python would complain again as it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (RunError, OSError) as error:
        complain("error", str(error))
        return FAILED
    except MemoryError as error:
        complain("error", f"out of memory. {error}")
        return FAILED
    except KeyboardInterrupt:
        complain("interrupted", "run the same command again to finish what is missing")
        return INTERRUPTED
    except Exception:  # a fault of ours; its text may still hold ids and credentials
        for line in traceback.format_exc().splitlines():
            complain("internal error", line)
        return FAILED
    return 0 if arguments else BAD_INPUT


def _invoke(command: click.Command, name: str, arguments: list[str]) -> None:
    # Click leaves by `Exit` once it has shown the help or the version.
    with suppress(click.exceptions.Exit), command.make_context(name, arguments) as context:
        command.invoke(context)
    sys.stdout.flush()


def _click_command(name: str, preset: dict[str, Any]) -> click.Command:
    return ClickCommand(name, COMMANDS[name], partial(execute, COMMANDS[name]), preset)


@click.group(commands=[_click_command(name, {}) for name in COMMANDS], context_settings=SETTINGS)
@click.version_option(__version__, message="distsim %(version)s")
def _application() -> None:
    """Which vertices are most like this one? Vertex similarity for big graphs, on Dask."""


@_application.command("run", context_settings={"ignore_unknown_options": True})
@click.argument("words", metavar="JOB.toml [FLAGS]...", nargs=-1, required=True)
def _run_job_file(words: tuple[str, ...]) -> None:
    """Run a command from a job file.

    The flags are those of the file's command, and take the place of the file's values.
    """
    from distsim.cli.job_file import read_job_file

    flags, job = list(words), words[0]
    if job.startswith("-"):  # flags came first
        job = next((word for word in words if word.endswith(".toml")), words[-1])
    flags.remove(job)
    try:
        _invoke(_click_command(*read_job_file(job)), f"distsim run {job}", flags)
    except click.MissingParameter as error:
        raise InputError(f"{job} lacks the key {error.param and error.param.name}") from None
