import json
import shutil
from types import SimpleNamespace

import pandas as pd
import pytest

from pycosim.cli import main
from pycosim.scaffold import write_study


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Call the command line in a folder with an awkward name, and check its exit status."""
    folder = tmp_path / "My Plant é"
    folder.mkdir()
    monkeypatch.chdir(folder)

    def cli(*arguments, status=0):
        with pytest.raises(SystemExit) as exited:
            main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        assert exited.value.code == status, captured.out + captured.err
        return captured

    return cli


@pytest.fixture
def run(cli, tmp_path):
    """Run one strategy into a new folder, and read back what it wrote."""
    count = iter(range(100))

    def run(*case, strategy="BL", hours=2, **settings):
        out = tmp_path / f"out-{next(count)}"
        assignments = [f"{key}={value}" for key, value in {"period.hours": hours, **settings}.items()]
        shown = cli("run", *case, "--strategy", strategy, "--out", out, *(f"--set={a}" for a in assignments))
        return SimpleNamespace(
            shown=shown,
            summary=json.loads((out / "summary.json").read_bytes()),
            hourly=pd.read_csv(out / "hourly.csv"),
            trace=pd.read_parquet(out / "trace.parquet"),
        )

    return run


@pytest.fixture(scope="session")
def pristine_study(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("study")).parent


@pytest.fixture
def study(cli, pristine_study, tmp_path):
    """The folder that `init` writes, to be edited."""
    return shutil.copytree(pristine_study, tmp_path / "My Plant é" / "study")
