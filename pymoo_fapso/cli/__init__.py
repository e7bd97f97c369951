"""The `pymoo-fapso` command."""

import io
import sys

import typer

from pymoo_fapso.cli import check, compare, solve

app = typer.Typer(
    help="Economic dispatch by FAPSO-NM: solve a fleet, audit a dispatch, compare algorithms.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(solve.solve)
app.command()(check.check)
app.command()(compare.compare)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the console cannot show must not cost the user the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    app(prog_name="pymoo-fapso")
