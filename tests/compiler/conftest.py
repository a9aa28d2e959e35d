import ctypes
import itertools
from pathlib import Path

import fmpy
import pytest
from fmpy import fmi2

from pycosim.compiler import build

MODELS = Path(__file__).parent / "models"


class Running:
    """An initialised instance of an FMU, read and set by name, that keeps what it logs."""

    def __init__(self, description, folder, values, start, tolerance):
        self.variables = {variable.name: variable for variable in description.modelVariables}
        self.time, self.log = start, []
        self.fmu = fmi2.FMU2Slave(
            guid=description.guid,
            unzipDirectory=folder,
            modelIdentifier=description.coSimulation.modelIdentifier,
        )
        self.callbacks = fmi2.fmi2CallbackFunctions()
        self.callbacks.logger = fmi2.fmi2CallbackLoggerTYPE(lambda *given: self.log.append(given[4].decode()))
        self.fmu.instantiate(callbacks=self.callbacks)
        self.fmu.setupExperiment(startTime=start, tolerance=tolerance)
        self.set(values)

    def initialize(self):
        self.fmu.enterInitializationMode()
        self.fmu.exitInitializationMode()
        return self

    def __getitem__(self, name):
        variable = self.variables[name]
        return getattr(self.fmu, f"get{variable.type}")([variable.valueReference])[0]

    def set(self, values):
        for name, value in values.items():
            variable = self.variables[name]
            getattr(self.fmu, f"set{variable.type}")([variable.valueReference], [value])

    def step(self, span, times=1):
        for _ in range(times):
            self.fmu.doStep(self.time, span)
            self.time += span
        return self

    def save(self):
        state = self.fmu.getFMUstate()
        saved = self.fmu.serializeFMUstate(state)
        self.fmu.freeFMUstate(state)
        return saved

    def restore(self, saved, time):
        state = self.fmu.deSerializeFMUstate(saved, ctypes.c_void_p())
        self.fmu.setFMUstate(state)
        self.fmu.freeFMUstate(state)
        self.time = time


@pytest.fixture(scope="session")
def unpacked():
    return {}


@pytest.fixture
def start(unpacked, tmp_path_factory):
    """Start an FMU, or a model of the folder `models` by its name."""
    instances = []

    def start(model, values=None, *, time=0.0, tolerance=None, initialize=True):
        if model not in unpacked:
            fmu = model if isinstance(model, Path) else build(model, library=MODELS, compiler="embedded").fmu
            folder = fmpy.extract(fmu, tmp_path_factory.mktemp("fmu"))
            unpacked[model] = fmpy.read_model_description(fmu, validate=False), folder
        instances.append(Running(*unpacked[model], values or {}, time, tolerance))
        return instances[-1].initialize() if initialize else instances[-1]

    yield start
    for instance in instances:
        instance.fmu.freeInstance()


@pytest.fixture
def models():
    return MODELS


@pytest.fixture
def library(tmp_path):
    """Write the text of a model M into a new library folder."""
    numbers = itertools.count()

    def write(text):
        folder = tmp_path / f"My Plant é {next(numbers)}"
        folder.mkdir()
        (folder / "M.mo").write_text(text, encoding="utf-8")
        return folder

    return write
