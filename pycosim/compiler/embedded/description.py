"""The FMU's modelDescription.xml."""

from __future__ import annotations

import math
import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from pycosim.compiler.embedded.codegen import Code
from pycosim.compiler.embedded.program import Program
from pycosim.compiler.embedded.units import base_unit
from pycosim.compiler.embedded.variables import Role, Scalar
from pycosim.compiler.sources import Sources

_EXPERIMENT = {
    "StartTime": "startTime",
    "StopTime": "stopTime",
    "Tolerance": "tolerance",
    "Interval": "stepSize",
}
_NOT_XML = re.compile(r"[\x00-\x1f]")


def model_description(program: Program, code: Code, sources: Sources, identifier: str, guid: str) -> bytes:
    """Describe every variable of the model, and the derivative of each state."""
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=sources.model,
        guid=guid,
        generationTool="pycosim",
        variableNamingConvention="structured",
    )
    abilities = ["canHandleVariableCommunicationStepSize", "canNotUseMemoryManagementFunctions"]
    abilities += ["canGetAndSetFMUstate", "canSerializeFMUstate"]
    interface = SubElement(
        root, "CoSimulation", {"modelIdentifier": identifier} | dict.fromkeys(abilities, "true")
    )
    SubElement(SubElement(interface, "SourceFiles"), "File", name="fmi2.c")

    scalars = [s for s in program.variables.scalars.values() if s.declared.variability != "constant"]
    if units := sorted({s.declared.unit for s in scalars if s.declared.unit and s.declared.type == "Real"}):
        definitions = SubElement(root, "UnitDefinitions")
        for unit in units:
            definition = SubElement(definitions, "Unit", name=unit)
            if (base := base_unit(unit)) is not None:
                SubElement(definition, "BaseUnit", base)

    if experiment := {_EXPERIMENT[k]: repr(v) for k, v in sources.experiment.items() if k in _EXPERIMENT}:
        SubElement(root, "DefaultExperiment", experiment)

    listed = SubElement(root, "ModelVariables")
    listed.extend(_variable(scalar, code) for scalar in scalars)
    index = {scalar.name: number for number, scalar in enumerate(scalars, 1)}
    for state, rate in zip(program.states, program.rates, strict=True):
        variable = SubElement(
            listed, "ScalarVariable", name=rate.name(), valueReference=str(code.references[rate.name()])
        )
        SubElement(variable, "Real", derivative=str(index[state.name]))
    if not len(listed):
        time = SubElement(listed, "ScalarVariable", name="time", valueReference="0", causality="independent")
        SubElement(time, "Real")

    def having(causality: str) -> list[int]:
        return [number for number, variable in enumerate(listed, 1) if variable.get("causality") == causality]

    derivatives = list(range(len(scalars) + 1, len(scalars) + len(program.states) + 1))
    at_start = {*having("output"), *having("calculatedParameter"), *derivatives}
    at_start |= {index[state.name] for state in program.states}
    structure = SubElement(root, "ModelStructure")
    for tag, numbers in (
        ("Outputs", having("output")),
        ("Derivatives", derivatives),
        ("InitialUnknowns", sorted(at_start)),
    ):
        if numbers:
            SubElement(structure, tag).extend(Element("Unknown", index=str(number)) for number in numbers)
    indent(root)
    return tostring(root, encoding="UTF-8", xml_declaration=True)


def _variable(scalar: Scalar, code: Code) -> Element:
    declared = scalar.declared
    variable = Element("ScalarVariable", name=scalar.name, valueReference=str(code.references[scalar.name]))
    if declared.description:
        variable.set("description", _NOT_XML.sub(" ", declared.description))
    if declared.variability == "parameter":
        variable.set("causality", "parameter" if scalar.role is Role.FREE else "calculatedParameter")
        variable.set("variability", "fixed")
    else:
        variable.set("causality", declared.causality)
        variable.set("variability", "discrete" if scalar.is_discrete else "continuous")

    def text(number: float) -> str:
        if declared.type == "Boolean":
            return "true" if number else "false"
        return repr(number) if declared.type == "Real" else str(round(number))

    typed = SubElement(variable, declared.type)
    if declared.unit and declared.type == "Real":
        typed.set("unit", declared.unit)
    attributes = {"min": scalar.minimum, "max": scalar.maximum} if declared.type != "Boolean" else {}
    if declared.nominal:
        attributes["nominal"] = scalar.nominal
    for name, value in attributes.items():
        if value.is_constant() and math.isfinite(float(value)):
            typed.set(name, text(float(value)))
    if scalar.name in code.defaults:
        typed.set("start", text(code.defaults[scalar.name]))
    return variable
