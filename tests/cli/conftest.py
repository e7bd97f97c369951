from pathlib import Path

import pytest
from typer.testing import CliRunner

from pymoo_fapso.cli import app


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the command in an empty folder. An exception that escapes it fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        return CliRunner().invoke(app, [str(word) for word in arguments], catch_exceptions=False)

    return run


@pytest.fixture
def inputs():
    return Path(__file__).parents[1] / "dispatch" / "reading" / "inputs"
