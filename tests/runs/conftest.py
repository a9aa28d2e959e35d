"""Builds small FMUs from plant.c."""

import functools
import itertools
import re
import shutil
import subprocess
import zipfile
from datetime import datetime
from pathlib import Path

import fmpy
import pandas as pd
import pytest
from fmpy import fmi2, fmi3

from pycosim.case import load_case
from pycosim.plant.contract import INPUTS, OUTPUTS

PARAMETERS = {
    "dat.COP": 5,
    "tau": 300,
    "ETan": 2e10,
    "CRoo": 1e8,
    "fanTime": 1e30,
    "failTime": 1e30,
    "nanTime": 1e30,
    "crashTime": 1e30,
}
FOREIGN_UNITS = {"W": "kW", "K": "degC", "1": "%"}


def c_source(version, foreign):
    """plant.c, and a failing function for each one of the standard that it leaves out."""
    source = Path(__file__).with_name("plant.c").read_text()
    classes = (fmi2.FMU2Model, fmi2.FMU2Slave) if version == 2 else (fmi3.FMU3Model, fmi3.FMU3Slave)
    names = sorted({name for cls in classes for name in dir(cls) if re.match(r"fmi\d", name)})
    stubs = '#define STUB __attribute__((weak, visibility("default")))\n'
    stubs += "".join(f"STUB int {name}() {{ return 3; }}\n" for name in names)
    return {"plant.c": f"#define FMI {version}\n{'#define FOREIGN' * foreign}\n{source}", "stubs.c": stubs}


def model_description(version, kind, foreign, declare_units, saves, types, names):
    def variable(reference, name, causality, unit=None, start=None, default_type=None):
        type_ = types.get(name, default_type or ("Real" if version == 2 else "Float64"))
        variability = "fixed" if "arameter" in causality else "discrete" if "Int" in type_ else "continuous"
        outer = f'name="{names.get(name, name)}" valueReference="{reference}" causality="{causality}"'
        outer += f' variability="{variability}"'
        inner = f' unit="{FOREIGN_UNITS[unit] if foreign else unit}"' if unit and declare_units else ""
        inner += f' start="{start}"' if start is not None else ""
        inner += ' min="1"' if name == "dat.COP" else ""
        if version == 2:
            return f"<ScalarVariable {outer}><{type_}{inner}/></ScalarVariable>"
        return f"<{type_} {outer}{inner}/>"

    rows = [
        (name, "input", None, 1, "Integer" if version == 2 else "Int32")
        if name == "mode"
        else (name, "input", unit, 0)
        for name, unit in INPUTS.items()
    ]
    rows += [(name, "output", unit) for name, unit in OUTPUTS.items()]
    rows += [(name, "parameter", None, start) for name, start in PARAMETERS.items()]
    rows += [("capacity", "calculatedParameter")]
    variables = "".join(variable(reference, *row) for reference, row in enumerate(rows))
    state = "FMUstate" if version == 2 else "FMUState"
    flags = f'canGetAndSet{state}="true" canSerialize{state}="true"' if saves else ""
    if version == 2:
        head = 'guid="{test}" numberOfEventIndicators="1"'
        files = '<SourceFiles><File name="plant.c"/><File name="stubs.c"/></SourceFiles>'
        structure = "<Derivatives>" + '<Unknown index="1"/>' * 3 + "</Derivatives>"
    else:
        head, files, structure = 'instantiationToken="{test}"', "", ""
    return (
        f'<fmiModelDescription fmiVersion="{version}.0" modelName="Test" {head}>'
        f'<{kind} modelIdentifier="plant" {flags}>{files}</{kind}><DefaultExperiment tolerance="1e-9"/>'
        f"<ModelVariables>{variables}</ModelVariables><ModelStructure>{structure}</ModelStructure>"
        "</fmiModelDescription>"
    )


BUILD_DESCRIPTION = (
    '<fmiBuildDescription fmiVersion="3.0"><BuildConfiguration modelIdentifier="plant"><SourceFileSet>'
    '<SourceFile name="plant.c"/><SourceFile name="stubs.c"/></SourceFileSet></BuildConfiguration>'
    "</fmiBuildDescription>"
)


@pytest.fixture(scope="session")
def make_fmu(tmp_path_factory):
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler named cc")
    folder = tmp_path_factory.mktemp("My FMUs é")
    numbers = itertools.count()

    @functools.cache
    def binary(version, foreign):
        sources = c_source(version, foreign)
        for name, text in sources.items():
            (folder / name).write_text(text)
        subprocess.run(["cc", "-shared", "-fPIC", "-o", "plant.so", *sources, "-lm"], cwd=folder, check=True)
        return (folder / "plant.so").read_bytes()

    def make(
        version=2,
        kind="CoSimulation",
        *,
        foreign=False,
        declare_units=True,
        saves=True,
        types=(),
        names=(),
        platform=None,
        source_only=False,
        edit=lambda xml: xml,
        extra=(),
    ):
        xml = model_description(version, kind, foreign, declare_units, saves, dict(types), dict(names))
        files = {"modelDescription.xml": edit(xml)}
        if source_only:
            files |= {f"sources/{name}": text for name, text in c_source(version, foreign).items()}
            files |= {"sources/buildDescription.xml": BUILD_DESCRIPTION} if version == 3 else {}
        else:
            platform = platform or (fmpy.platform if version == 2 else fmpy.platform_tuple)
            files[f"binaries/{platform}/plant{fmpy.sharedLibraryExtension}"] = binary(version, foreign)
        path = folder / f"plant{next(numbers)}.fmu"
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in (files | dict(extra)).items():
                archive.writestr(name, content)
        return path

    return make


@pytest.fixture(scope="session")
def case():
    """Four synthetic hours into the on-peak period, on the lumped plant."""
    return load_case(None, {"period.start": datetime(2024, 7, 16, 9), "period.hours": 4})


@pytest.fixture(scope="session")
def assert_same_results():
    def check(run, reference):
        def figures(summary):
            return {
                key: value
                for key, value in summary.items()
                if key not in ("case", "hashes", "fmu_built_with")
            }

        assert figures(run.summary) == figures(reference.summary)
        pd.testing.assert_frame_equal(run.hourly, reference.hourly, check_exact=True)
        pd.testing.assert_frame_equal(run.trace(), reference.trace(), check_exact=True)

    return check
