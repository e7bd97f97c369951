"""Notes and errors on standard error, and the exit codes."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from pymoo_fapso.text import printable

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def note(text: str, label: str = "Note") -> None:
    typer.echo(f"{label}: {printable(text)}", err=True)


def announce_proof(time_limit: float) -> None:
    """The solver reports no progress, so tell a waiting user why it is quiet."""
    if sys.stderr.isatty():
        note(f"Proving a lower bound, for up to {time_limit:g} s.")


@contextmanager
def reporting() -> Iterator[None]:
    """Run a command: warnings become notes, and bad input one line and exit code 2."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda message, *_, **__: note(str(message))
        try:
            yield
        except BrokenPipeError:
            raise  # Typer ends quietly when a reader such as `head` has had enough.
        except (ValueError, OSError) as error:
            note(_describe(error), "Error")
            raise typer.Exit(BAD_INPUT) from None
        except KeyboardInterrupt:
            note("Interrupted.")
            raise typer.Exit(INTERRUPTED) from None


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}."
    return str(error)
