"""The options that `adjust` and `compare` share."""

from collections.abc import Callable, Iterator, Sequence
from inspect import signature
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

import click

from .._api.files import correct_files
from .._common.types import CombineName
from .._inputs.table import INPUTS, Input
from .._io.disk.paths import with_wildcards_expanded
from .._io.options import (
    COMMON,
    EFFECTS,
    MATRICES,
    OUTPUT,
    READING,
    REGIONS,
    STATISTICS,
    Conditions,
    FileOptions,
    Names,
)

F = TypeVar("F", bound=Callable[..., object])

OTHER = "Other options"
_PARAMETERS = signature(correct_files).parameters


class Flag(click.Option):
    """An option that knows its section of the help."""

    def __init__(self, declarations: Sequence[str], section: str = COMMON, **more: Any) -> None:
        super().__init__(declarations, **more)
        self.section = section


class Sectioned(click.Command):
    """A command whose help groups the options by purpose."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        flags = [flag for flag in self.get_params(ctx) if isinstance(flag, click.Option)]
        for section in (COMMON, MATRICES, REGIONS, EFFECTS, STATISTICS, OUTPUT, READING, OTHER):
            own = (flag for flag in flags if getattr(flag, "section", OTHER) == section)
            if lines := list(filter(None, (flag.get_help_record(ctx) for flag in own))):
                with formatter.section(section):
                    formatter.write_dl(lines, col_max=26)


def lam_value(text: str) -> float | str:
    return text if text == "paper" else float(text)


def count(text: str) -> int:
    """A whole number, which may be written as 1e6."""
    number = float(text)
    if not number.is_integer():
        raise ValueError(f"{text!r} is not a whole number")
    return int(number)


def flag_for(name: str) -> str:
    return "--" + {"blocks": "block"}.get(name, name.replace("_", "-"))


def flag(section: str, name: str, help: str, **more: Any) -> Callable[[F], F]:
    """The flag for a parameter of correct_files, with its default."""
    default, spelling = _PARAMETERS[name].default, flag_for(name)
    if default is False:
        more["is_flag"] = True
    elif more.get("type") is bool:
        spelling, more = f"{spelling}/--no-{spelling[2:]}", {"default": None}
    elif default is not None:
        more |= {"default": default, "show_default": bool(default)}
    return click.option(spelling, name, help=help, cls=Flag, section=section, **more)


def _input_flag(row: Input) -> Callable[[F], F]:
    section, metavar = (
        STATISTICS if row.decides else EFFECTS,
        "N|COLUMN" if row.constant else "COLUMN",
    )
    return flag(section, row.name, row.help, metavar=metavar, multiple=row.by_cell)


def effect_options(command: F) -> F:
    """The flags that describe the hits, and change no decision."""
    for decorate in reversed(list(_file_flags(deciding=False))):
        command = decorate(command)
    return command


def _file_flags(deciding: bool = True) -> Iterator[Callable[[F], F]]:
    yield from (_input_flag(row) for row in INPUTS.values() if row.decides == deciding)
    for name, hint in get_type_hints(FileOptions, include_extras=True).items():
        if name == "inputs" or (get_args(hint)[1].section == EFFECTS) == deciding:
            continue
        kind, words = get_args(hint)
        first = (get_args(kind) or [kind])[0]
        choices = click.Choice(get_args(first)) if get_origin(first) is Literal else str
        converter = {int: count, bool: bool}.get(first, choices)
        several = kind in (Names, Conditions)
        yield flag(
            words.section, name, words.text, type=converter, metavar=words.metavar, multiple=several
        )


def shared_options(command: F) -> F:
    shared: list[Callable[[F], F]] = [
        click.argument(
            "files",
            nargs=-1,
            required=True,
            metavar="FILE...",
            callback=lambda _, __, names: with_wildcards_expanded(names),
        ),
        flag(
            STATISTICS,
            "lam",
            "P-values above it estimate the nulls.",
            type=lam_value,
            metavar="L|paper",
        ),
        flag(STATISTICS, "n", "All tests, if the files hold only the smallest.", type=count),
        flag(
            STATISTICS,
            "combine",
            "How stagewise and its kin make a block's p-value.",
            type=click.Choice(get_args(CombineName)),
        ),
        *_file_flags(),
        flag(COMMON, "alpha", "The level.", type=float),
        flag(REGIONS, "neighbors", "Touching windows or intervals may depend on each other."),
        flag(OTHER, "threads", "The most threads for the correction.", type=count),
        click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors."),
    ]
    for decorate in reversed(shared):
        command = decorate(command)
    return command
