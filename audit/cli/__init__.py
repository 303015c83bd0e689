"""The `misreport` command."""

import logging
import os
import sys
from collections.abc import Sequence

import click

from audit.cli.check import check
from audit.cli.check_encoding import check_encoding
from audit.cli.listing import list_all
from audit.cli.replay import replay
from audit.cli.reproduce import reproduce
from audit.cli.run import run
from audit.cli.shared import Status
from audit.cli.sweep import sweep
from audit.model.blame import describe
from audit.model.errors import AuditError, unknown_name
from audit.report.layout import printable


class _Commands(click.Group):
    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.commands and not cmd_name.startswith("-"):
            raise unknown_name("command", cmd_name, self.commands)
        return super().get_command(ctx, cmd_name)


@click.group(
    cls=_Commands,
    commands=[check, check_encoding, list_all, replay, reproduce, run, sweep],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="misreport")
def misreport() -> None:
    """Audit rules for dividing indivisible goods: can anyone gain by lying, and is every draw fair?

    Exit status: 0 holds, 1 violated, 2 bad input or a broken mechanism, 3 undecided.
    """


def main(arguments: Sequence[str] | None = None) -> int:
    logging.getLogger("misreport").handlers = [logging.StreamHandler()]
    logging.getLogger("misreport").setLevel(logging.INFO)
    try:
        return int(misreport.main(arguments, prog_name="misreport", standalone_mode=False))
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
    except click.ClickException as error:
        _complain(error.format_message())
    except click.Abort:
        _complain("interrupted")
        return Status.INTERRUPTED
    except AuditError as error:
        _complain(str(error))
    except Exception as error:
        # Python's own status for a crash is 1, which scripts would read as "violated".
        if os.environ.get("MISREPORT_TRACEBACK"):
            sys.excepthook(type(error), error, error.__traceback__)
        _complain(f"internal error: {describe(error)} (MISREPORT_TRACEBACK=1 shows where)")
    return Status.BAD_INPUT


def _complain(message: str) -> None:
    click.echo(f"misreport: {printable(' '.join(message.splitlines()))}", err=True)
