import shlex
import sys
import warnings

import pytest

from kermack.cli.app import main


@pytest.fixture
def kermack(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder, and returns its standard output, or its error."""
    monkeypatch.chdir(tmp_path)

    def run(command, status=0):
        monkeypatch.setattr(sys, "argv", ["kermack", *shlex.split(command)])
        with warnings.catch_warnings(), pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        assert (stop.value.code or 0) == status, printed.err
        return printed.err if status else printed.out

    return run
