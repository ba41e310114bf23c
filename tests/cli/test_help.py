import re
import shlex

import pytest
import typer

from kermack.cli.app import app

from support.cases import ROOT

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_has_examples_whose_flags_and_files_exist(kermack, name):
    joined = kermack(f"{name} --help").replace("\\\n", "")
    examples = re.findall(rf"^ +kermack ({name}.*)", joined, re.MULTILINE)
    assert examples
    for command, *words in map(shlex.split, examples):
        assert all((ROOT / word).exists() for word in words if word.startswith("examples/"))
        COMMANDS[command].make_context(command, words)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_lists_each_flag_once(kermack, name):
    listed = re.findall(r"^  (--[-\w]+)", kermack(f"{name} --help"), re.MULTILINE)
    flags = [flag.opts[0] for flag in COMMANDS[name].params if flag.param_type_name == "option"]
    assert sorted(listed) == sorted(flags)
