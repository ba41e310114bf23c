"""What has been released keeps working. The files in released/ may be added to, never changed."""

import shutil
import tomllib
from pathlib import Path

import pytest

from support.interface import interface

RELEASED = Path(__file__).parent / "released"


def test_every_name_argument_and_flag_is_still_there():
    released = (RELEASED / "interface.txt").read_text().splitlines()
    assert set(released) - set(interface()) == set()


@pytest.mark.parametrize("command", ["run", "sweep", "fit"])
def test_scenario_files_of_version_1_still_run_with_all_their_settings(command, kermack, tmp_path):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    kermack(f"{command} {command}.toml --out again")
    stored, used = (Path(path).read_text() for path in (f"{command}.toml", "again/scenario.toml"))
    assert tomllib.loads(used.replace(f"{tmp_path.as_posix()}/", "")) == tomllib.loads(stored)
