"""The `%%fgp` cell magic: the command line's flags, carried out by the Python calls."""

from __future__ import annotations

import keyword
import shlex
from collections.abc import Mapping, MutableMapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from fgpdsl.api import Model
from fgpdsl.cli.commands import commands
from fgpdsl.cli.delivery import Delivery, attempt_all
from fgpdsl.cli.messages import show, tell, warn
from fgpdsl.emit.output import check_unread
from fgpdsl.errors import FgpError, ModelError, UsageError, printable, suggestion
from fgpdsl.limits import size_limit
from fgpdsl.loading import parse_text
from fgpdsl.options import Options, choose
from fgpdsl.report.saving import json_text
from fgpdsl.report.selection import resolved
from fgpdsl.report.terminal import result_text
from fgpdsl.results import Result, Study
from fgpdsl.studies.sweep.grid import variations
from fgpdsl.studies.sweep.journal import until_saved

_CELL = "<cell>"
_CALLS = ("solve", "compare", "pareto", "sweep")
_KEYWORDS = {"kinds": "approximate", "methods": "method", "rules": "fuzzy"}
"""Where a call's name for a flag is not the command's."""


def register(shell: Any) -> None:
    def fgp(line: str, cell: str) -> Result | Study | None:
        """Solves the model in the cell, and shows the result.

        %%fgp [solve|compare|pareto|sweep] [--use NAMES] [--result NAME] [--model NAME] [FLAGS]

        The flags are those of the command line. `%%fgp --help` lists them.
        """
        try:
            return run_cell(line, cell, shell.user_ns)
        except (FgpError, KeyboardInterrupt) as error:
            # IPython shows these lines in the place of a traceback. The cell still fails, and stops "Run All".
            lines = _message(error).split("\n")
            vars(error)["_render_traceback_"] = lambda: lines
            raise

    shell.register_magic_function(fgp, "cell")


def run_cell(line: str, cell: str, variables: MutableMapping[str, Any]) -> Result | Study | None:
    """`line` is what follows `%%fgp`, and `variables` are the notebook's."""
    try:
        call, flags = _flags(line)
    except click.exceptions.Exit:
        return None
    except click.ClickException as error:
        raise UsageError(error.format_message()) from None
    delivery = Delivery(**{each.name: flags.pop(each.name) for each in fields(Delivery)})
    delivery.check(_CELL)
    model_name, result_name = flags.pop("model_name"), flags.pop("result_name")
    shown, everything = flags.pop("shown", ()), flags.pop("everything", False)
    if shown and delivery.as_json:
        raise UsageError("--show does not go with --json, which always has every value")
    data = _used(flags.pop("use"), variables) | flags.pop("data")
    if call == "sweep":
        flags["vary"] = variations(flags["vary"])
    with size_limit(Options(max_size=flags["max_size"]).max_size):
        # The magic's own line counts, so that a message's numbers are those of the cell's margin.
        model = Model(parse_text(f"\n{cell}", _CELL, Path(), flags.pop("data_files")), data)
    if model_name:
        variables[model_name] = model
    names = resolved(shown, model._bound, model._parsed.statements) if shown else []
    keywords = {_KEYWORDS.get(name, name): value for name, value in flags.items()}
    for name in delivery.files:
        check_unread(name, model._read)
    printed = delivery.as_json or bool(shown) or everything
    with until_saved():
        found: Result | Study = getattr(model, call)(**keywords)
        if result_name:
            variables[result_name] = found
        outputs = delivery.saves(found, found.write)
        if printed:
            outputs.append(lambda: _print(found, delivery.as_json, names, everything))
        attempt_all(outputs)
    return None if printed else found


def _print(found: Result | Study, as_json: bool, names: list[str], everything: bool) -> None:
    if as_json or not isinstance(found, Result):
        show(json_text(found.to_dict()))
        return
    for member in found.explanation:
        tell(*member.split("\n"))
    warn(found.warnings)
    show(result_text(found, names, everything))


def _flags(line: str) -> tuple[str, dict[str, Any]]:
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""  # A backslash is part of a path.
    try:
        words = list(lexer)
    except ValueError:
        raise UsageError("a quote on the line of %%fgp is not closed") from None
    call = words.pop(0) if words and not words[0].startswith("-") else "solve"
    choose(call, _CALLS, "command")
    own = [
        click.Option(
            ["--use"],
            multiple=True,
            metavar="A,B,NAME=VARIABLE",
            help="Take these sets, parameters and tables from the notebook's variables.",
        ),
        *(
            click.Option(
                [f"--{what}", f"{what}_name"],
                metavar="NAME",
                callback=_variable_name,
                help=f"Keep the {what} in this variable.",
            )
            for what in ("result", "model")
        ),
    ]
    shared = [each for each in commands.commands[call].params if isinstance(each, click.Option)]
    return call, click.Command(call, params=[*own, *shared]).make_context(f"%%fgp {call}", words).params


def _variable_name(context: click.Context, parameter: click.Parameter, name: str | None) -> str | None:
    if name is not None and (not name.isidentifier() or keyword.iskeyword(name)):
        raise click.BadParameter(f"'{name}' cannot be the name of a Python variable")
    return name


def _used(texts: tuple[str, ...], variables: Mapping[str, Any]) -> dict[str, Any]:
    data = {}
    for entry in filter(None, (each.strip() for text in texts for each in text.split(","))):
        name, variable = entry.partition("=")[0].strip(), entry.rpartition("=")[2].strip()
        if variable not in variables:
            hint = suggestion(variable, [each for each in variables if not each.startswith("_")])
            raise UsageError(f"the notebook has no variable '{variable}'" + f"; {hint}" * bool(hint))
        data[name] = variables[variable]
    return data


def _message(error: FgpError | KeyboardInterrupt) -> str:
    if isinstance(error, ModelError):
        return str(error)
    return f"error: {printable(error.message)}" if isinstance(error, FgpError) else "interrupted"
