"""`misreport check-encoding`"""

import click

import audit
from audit.cli.scope import scope_arguments
from audit.cli.shared import Status, json_flag, prints_to_stderr, seed_flag, set_flag
from audit.formats.documents import document_text
from audit.formats.options import parse_assignments
from audit.model.domain import Scope
from audit.model.numbers import counted


@click.command("check-encoding")
@click.argument("mechanism")
@scope_arguments
@click.option("--samples", type=int, default=100, metavar="N", help="Reports to try for each agent.")
@seed_flag
@set_flag
@json_flag
def check_encoding(
    mechanism: str, scope: Scope, samples: int, seed: int, assignments: tuple[str, ...], as_json: bool
) -> Status:
    """Test MECHANISM's encoding on reports from a grid, or against the profile in FILE.

    Exit status: 0 if it always allows the function's shares and no others, 2 if not.
    """
    with prints_to_stderr():
        compared = audit.check_encoding(
            mechanism, scope, options=parse_assignments(assignments), samples=samples, seed=seed
        )
    text = f"{mechanism}: the encoding agrees with the function on {counted(compared, 'report')}"
    click.echo(document_text({"mechanism": mechanism, "reports_compared": compared}) if as_json else text)
    return Status.OK
