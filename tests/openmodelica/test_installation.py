"""Finding omc and the libraries. None of this needs omc."""

import os

import pytest

from pycosim.compiler import build
from pycosim.compiler.openmodelica import installation
from pycosim.compiler.sources import find_sources
from pycosim.errors import BuildError


@pytest.fixture
def installed(tmp_path, monkeypatch):
    folder = tmp_path / "libraries"
    folder.mkdir()
    monkeypatch.setenv("OPENMODELICALIBRARY", str(folder))
    monkeypatch.setenv("HOME", str(tmp_path))

    def install(entry, annotation="", into=folder):
        name = entry.split()[0].removesuffix(".mo")
        file = into / entry if entry.endswith(".mo") else into / entry / "package.mo"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(f"package {name} annotation({annotation}); end {name};")

    return install


@pytest.fixture
def sources(library):
    (library / "Site.mo").write_text(
        'model Site Pipes.Pipe p; annotation(uses(Pipes(version="2.1.0"))); end Site;'
    )
    return find_sources("Site", library)


def found(sources):
    return {library.name: library.version for library in installation.libraries(sources)}


def test_the_wanted_version_is_taken_with_what_it_uses(installed, sources, tmp_path):
    installed("Pipes 2.1.0+build.3", 'uses(Units(version="1.0"))')
    installed("Pipes 2.2.0")
    installed("PipesExtra 2.1.0")
    installed("Units 1.0.0.mo", into=tmp_path / ".openmodelica/libraries")
    assert found(sources) == {"Pipes": "2.1.0+build.3", "Units": "1.0.0"}


def test_a_checkout_tells_its_version_in_its_annotation(installed, sources):
    installed("Units 1.0.0.mo")
    installed(
        "Pipes",
        'version="2.1.0", uses(Units(version="1.0")), conversion(from(version="1.0", script="a/b.mos")),'
        ' Documentation(info="<p>version=\\"9\\"</p>")',
    )
    assert found(sources)["Pipes"] == "2.1.0"


def test_the_newest_of_the_same_major_version_stands_in_with_a_warning(installed, sources, caplog):
    for version in ("2.9.0", "2.10.0", "3.0.0"):
        installed(f"Pipes {version}")
    assert found(sources) == {"Pipes": "2.10.0"}
    assert "Using Pipes 2.10.0, since 2.1.0 is not installed" in caplog.text


def test_a_missing_library_gives_the_commands(installed, sources):
    installed("Pipes 3.0.0")
    with pytest.raises(BuildError, match=r"needs the Modelica library Pipes 2\.1\.0") as error:
        found(sources)
    assert "only Pipes 3.0.0" in str(error.value)
    assert 'installPackage(Pipes, "2.1.0", exactMatch=true);' in str(error.value)


def test_a_missing_omc_gives_the_commands_for_it_and_the_libraries(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("OPENMODELICAHOME", raising=False)
    with pytest.raises(BuildError, match="omc is not on PATH") as error:
        build("buildings")
    for command in ("apt-get install omc", "installPackage(Buildings, ", "installPackage(Modelica, "):
        assert command in str(error.value)


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [("echo OpenModelica 1.18.1", "1.22 or later"), ("echo libomc.so.1.0 is gone; exit 127", "is gone")],
)
def test_an_old_or_broken_omc_is_refused(sources, tmp_path, monkeypatch, answer, complaint):
    (tmp_path / "omc").write_text(f"#!/bin/sh\n{answer}\n")
    (tmp_path / "omc").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    with pytest.raises(BuildError, match=complaint):
        installation.omc_version(sources)


def test_missing_build_tools_are_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(BuildError, match=r"apt-get install .*make zip"):
        installation.check_build_tools()
