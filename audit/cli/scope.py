"""The arguments that name a scope: a grid, or a valuations file."""

import functools
from collections.abc import Callable
from typing import Any

import click

import audit
from audit.model.domain import Scope


def scope_arguments(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command the optional FILE and the flags for a scope, and pass it the one argument `scope`."""

    @click.argument("file", required=False)
    @click.option("--agents", type=int, metavar="N", help="Grid: the number of agents.")
    @click.option("--items", type=int, metavar="M", help="Grid: the number of items.")
    @click.option("--values", metavar="SET", help="Grid: the values, as in 0,1,2 or 0..1000 or 1/3,0.02.")
    @click.option(
        "--reports",
        metavar="SET",
        help="File: the values that a lie may use. By default the file's own if it has at most three, "
        "else the integers from 0 to its largest.",
    )
    @click.option("--budget", metavar="TOTAL", help="What every report sums to.")
    @functools.wraps(command)
    def with_scope(**arguments: Any) -> Any:
        given = {name: arguments.pop(name) for name in ("file", "agents", "items", "values", "reports", "budget")}
        return command(scope=_scope(**given), **arguments)

    return with_scope


def _scope(
    file: str | None, agents: int | None, items: int | None, values: str | None, reports: str | None, budget: str | None
) -> Scope:
    if file is not None:
        if (agents, items, values) != (None, None, None):
            raise audit.InputError("give a FILE (with --reports) or a grid (--agents, --items, --values), not both")
        return audit.read_valuations(file, reports=reports, budget=budget)
    if agents is None or items is None or values is None:
        raise audit.InputError("give a valuations FILE, or a grid with all of --agents, --items and --values")
    if reports is not None:
        raise audit.InputError("--reports goes with a FILE; on a grid, lies use the grid's --values")
    return audit.Grid(agents, items, values, budget=budget)
