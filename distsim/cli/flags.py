"""Declared options become the signature that Typer reads."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from distsim.cli.table import Command, Parameter
from distsim.keywords import kind_of

METAVARS = {int: "N", float: "X", str: "TEXT", Any: "FILE"}


def typer_function(
    command: Command, act: Callable[[dict[str, Any]], None], preset: dict[str, Any]
) -> Callable[..., None]:
    """A function for Typer, which hands `act` the preset values and, over them, those given."""

    def function(**values: Any) -> None:
        act(preset | {name: value for name, value in values.items() if value is not None})

    declared = [_declare(each, each.name in preset) for each in command.parameters()]
    function.__signature__ = inspect.Signature(declared)  # type: ignore[attr-defined]
    function.__annotations__ = {each.name: each.annotation for each in declared}
    return function


def _declare(parameter: Parameter, is_preset: bool) -> inspect.Parameter:
    """Defaults stay with the options' declarations, so an absent flag arrives as None."""
    kind, takes_several = kind_of(parameter.hint)
    metavar = parameter.metadata.get("metavar", METAVARS.get(kind))
    if parameter.group is None:
        declaration = typer.Argument(help=parameter.metadata["help"], metavar=metavar)
    else:
        declaration = typer.Option(
            *_flags(parameter, kind),
            help=_help(parameter, kind),
            metavar=metavar,
            rich_help_panel=_title(parameter.group),
        )
    value_type: Any = str if kind is Any else kind
    annotation = (list[value_type] if takes_several else value_type) | None
    return inspect.Parameter(
        parameter.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if parameter.is_required and not is_preset else None,
        annotation=Annotated[annotation, declaration],
    )


def _flags(parameter: Parameter, kind: Any) -> list[str]:
    name = parameter.name.replace("_", "-")
    has_three_states = kind is bool and parameter.default is None
    long = f"--{name}/--no-{name}" if has_three_states else f"--{name}"
    return [long, *filter(None, [parameter.metadata.get("short")])]


def _help(parameter: Parameter, kind: Any) -> str:
    text = str(parameter.metadata["help"])
    if kind is bool or parameter.default in (None, ()):
        return text
    return f"{text} Default: {parameter.default}."


def _title(group: type[Any]) -> str:
    return (group.__doc__ or "").split(".")[0]
