"""`misreport replay`"""

import dataclasses

import click

import audit
from audit.cli.shared import Status, json_flag, prints_to_stderr
from audit.formats.documents import document_text
from audit.report.layout import printable

_LABELS = {True: "CONFIRMED", False: "REJECTED", None: "SKIPPED"}


@click.command()
@click.argument("file", metavar="REPORT.json")
@click.option("--mechanism", metavar="MECHANISM", help="The code to run; needed unless it is a registered name.")
@json_flag
def replay(file: str, mechanism: str | None, as_json: bool) -> Status:
    """Run the witnesses saved by `check --json` through the mechanism again.

    Exit status: 0 if every witness is confirmed, 1 if any is rejected.
    """
    report = audit.read_report(file)
    with prints_to_stderr():
        replays = audit.replay(report, mechanism)
    name = mechanism or report.mechanism
    if as_json:
        click.echo(document_text({"mechanism": name, "replays": list(map(dataclasses.asdict, replays))}))
    else:
        for result in replays:
            click.echo(printable(f"{name}: {result.property}  {_LABELS[result.confirmed]}  {result.detail}"))
    return Status.VIOLATED if any(result.confirmed is False for result in replays) else Status.OK
