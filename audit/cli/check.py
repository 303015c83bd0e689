"""`misreport check`"""

import click

import audit
from audit.cli.shared import STATUS_OF, Status, jobs_flag, json_flag, prints_to_stderr, set_flag
from audit.formats.options import parse_assignments
from audit.model.domain import Scope


@click.command(short_help="Audit a mechanism on a grid or on a valuations file.")
@click.argument("mechanism")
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
@click.option(
    "--property",
    "properties",
    metavar="A,B",
    multiple=True,
    help="What to check. By default truthful and whatever the mechanism claims.",
)
@set_flag
@click.option("--method", default="auto", metavar="NAME", help="auto, exhaustive, cpsat or sample.")
@jobs_flag
@click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help="For each property. By default 60 for solvers and sampling, and none for enumeration.",
)
@click.option("--seed", type=int, default=0, metavar="S", help="For sampling.")
@json_flag
def check(
    mechanism: str,
    file: str | None,
    agents: int | None,
    items: int | None,
    values: str | None,
    reports: str | None,
    budget: str | None,
    properties: tuple[str, ...],
    assignments: tuple[str, ...],
    method: str,
    jobs: int,
    time_limit: float | None,
    seed: int,
    as_json: bool,
) -> Status:
    """Audit MECHANISM on every profile of a grid, or on the one profile in FILE (CSV or JSON).

    MECHANISM is a name from `misreport list`, file.py:function or package.module:function.

    \b
    misreport check round-robin --agents 2 --items 4 --values 0,1,2
    misreport check my.py:rule valuations.csv --property truthful,ef1
    """
    scope = _scope(file, agents, items, values, reports, budget)
    with prints_to_stderr():
        report = audit.check(
            mechanism,
            scope,
            properties or None,
            options=parse_assignments(assignments),
            method=method,
            jobs=jobs,
            time_limit=time_limit,
            seed=seed,
        )
    click.echo(audit.report_to_json(report) if as_json else audit.report_to_text(report))
    return STATUS_OF[report.verdict]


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
