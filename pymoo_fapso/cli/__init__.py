"""The `pymoo-fapso` command."""

import typer

app = typer.Typer(
    help="Economic dispatch by FAPSO-NM: solve a fleet, audit a dispatch, compare algorithms.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def main() -> None:
    app(prog_name="pymoo-fapso")
