"""The full compiler: OpenModelica's `omc` exports the FMU, with CVODE inside."""

from __future__ import annotations

from pathlib import Path

from pycosim.compiler.backend import Job
from pycosim.compiler.openmodelica import installation, messages, modifiers, toolchain
from pycosim.compiler.openmodelica.session import quote, run
from pycosim.compiler.sources import Sources

_WRAPPER = "Modified"


def versions(sources: Sources) -> dict[str, str]:
    """The versions of omc and of the installed libraries that the model needs."""
    omc = installation.omc_version(sources)
    return {"omc": omc} | {library.name: library.version for library in installation.libraries(sources)}


def compile_fmu(job: Job, folder: Path) -> Path:
    """Export the job's model into an empty folder."""
    sources = job.sources
    installation.check_build_tools()
    files = [library.file for library in installation.libraries(sources)]
    files += [installation.top_file(package) for package in reversed(sources.packages)]
    load = [f"ok := loadFile({quote(file.as_posix())}, uses=false)" for file in files]

    def attempt(*steps: str) -> None:
        outcome = run(
            [*load, *steps], folder, toolchain.environment(installation.omc_version(sources), folder)
        )
        messages.report(outcome, job, wrapper=_WRAPPER)

    def flatten(modification: str) -> str:
        attempt(
            _define(sources.model, modification),
            f'flat := instantiateModel({_WRAPPER}); writeFile("flat.mo", flat); ok := flat <> ""',
        )
        return (folder / "flat.mo").read_text(encoding="utf-8", errors="replace")

    model, define = sources.model, []
    if job.modifiers:
        model, define = _WRAPPER, [_define(model, modifiers.modification(job.modifiers, flatten))]
    identifier = sources.model.replace(".", "_")
    attempt(
        *define,
        'ok := setCommandLineOptions("--fmiFlags=s:cvode")',  # the default is explicit Euler
        f'fmu := buildModelFMU({model}, "2.0", "me_cs", {quote(identifier)}); ok := regularFileExists(fmu)',
    )
    return folder / f"{identifier}.fmu"


def _define(model: str, modification: str) -> str:
    """A step that defines the modified model, with the experiment, since that sets CVODE's tolerance."""
    head = f"model {_WRAPPER}\n  extends {model}({modification});\n  annotation(experiment("
    experiment = ' + ", " + '.join(
        f'"{name}=" + String({name}, significantDigits=15)' for name in ("StartTime", "StopTime", "Tolerance")
    )
    tail = f"));\nend {_WRAPPER};\n"
    return (
        f"(StartTime, StopTime, Tolerance, intervals, interval) := getSimulationOptions({model});"
        f" text := {quote(head)} + {experiment} + {quote(tail)};"
        f" ok := loadString(text, {quote(_WRAPPER)})"
    )
