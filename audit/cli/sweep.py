"""`misreport sweep`"""

from pathlib import Path

import click

from audit.cli.shared import Status, jobs_flag, json_flag
from audit.formats.documents import document_text, to_plain


@click.command()
@click.argument("scenario", metavar="SCENARIO.toml", type=Path)
@click.option("--out", required=True, metavar="DIR", type=Path, help="A new folder, or an earlier sweep's to go on in.")
@jobs_flag
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler whose workers should do the work.")
@json_flag
def sweep(scenario: Path, out: Path, jobs: int, scheduler: str | None, as_json: bool) -> Status:
    """Run every cell of a scenario, and write results.csv and the witnesses to DIR.

    After any interruption, the same command goes on where it stopped.
    Exit status: 2 if a cell failed, else 1 if a verdict is not as expected, else 3 if one is undecided, else 0.
    """
    from audit.report.sweeps import sweep_to_text
    from audit.sweep import results
    from audit.sweep.rows import ERROR

    rows = results.sweep(scenario, out, jobs, scheduler)
    click.echo(document_text({"rows": list(map(to_plain, rows))}) if as_json else sweep_to_text(rows))
    surprises = [row for row in rows if row.is_surprise()]
    if any(row.verdict == ERROR for row in surprises):
        return Status.BAD_INPUT
    if any(row.expected for row in surprises):
        return Status.VIOLATED
    return Status.UNDECIDED if surprises else Status.OK
