"""Run rumoca on a model, and turn its failures into messages that name file and line."""

from __future__ import annotations

import json
import logging
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pycosim.compiler.backend import Job
from pycosim.compiler.embedded import tree
from pycosim.compiler.embedded.flat import INSTANCE, read_flat
from pycosim.compiler.embedded.folding import varying_names
from pycosim.compiler.embedded.source_text import SourceText
from pycosim.errors import BuildError, InputError, PycosimError
from pycosim.parameters import Value

logger = logging.getLogger(__name__)

_WRAPPER = "PycosimWrapper"
# Its last phase, ToDae, cannot be skipped, and turns down much that is valid Modelica.
_BEYOND_RUMOCA = re.compile(
    r"^todae|unsupported|not (yet )?(supported|implemented)|unevaluable|missing source"
)

# A process of its own, so that a crash is a message, file names are relative, and rumoca's parse cache,
# which trusts time stamps, starts empty.
_SCRIPT = """
import json, sys, rumoca
request = json.load(sys.stdin)
try:
    model = rumoca.Session(roots=request["roots"]).loads(request["source"], model=request["model"])
    reply = '{"flat": %s}' % model.to_json("flat", pretty=False)
except rumoca.RumocaError as error:
    found = [d for file in request["files"] for d in rumoca.validate(file) if d.level == "error"]
    reply = json.dumps({"error": str(error), "syntax": [d.message for d in found]})
sys.stdout.buffer.write(reply.encode())
"""


def flatten(job: Job, text: SourceText, folder: Path) -> tree.Model:
    """The job's model, flat. `text` must lie in `folder`."""
    model = _flatten(job, text, folder)
    if text.veil_conditions(varying_names(model)):
        model = _flatten(job, text, folder)
    for place in model.lost_asserts:
        logger.warning(
            "%s: the embedded compiler may skip an assert inside an if-equation. "
            "Write assert(not condition or ..., ...) outside it.",
            text.with_full_paths(place),
        )
    return model


def _flatten(job: Job, text: SourceText, folder: Path) -> tree.Model:
    model = job.sources.model
    modified = _modification({k: v for k, v in job.modifiers.items() if "[" not in k})
    reply = _run(f"extends {model}{modified};", text, folder)
    if reply.get("error", "").startswith("todae"):
        # ToDae trips over a connected Integer or Boolean input, but only in the outermost model.
        inner = _run(f"{model} {INSTANCE}{modified};", text, folder)
        reply = inner if "flat" in inner else reply
    if "flat" in reply:
        return read_flat(reply["flat"], text)
    raise _explain(reply, job, text)


def _modification(values: Mapping[str, Value]) -> str:
    """Dotted names in the nested form, `(a(b=1, c=2))`, which rumoca needs."""
    parts = [f"{name}={str(value).lower()}" for name, value in sorted(values.items()) if "." not in name]
    for head in sorted({name.partition(".")[0] for name in values if "." in name}):
        inner = {name.partition(".")[2]: v for name, v in values.items() if name.startswith(f"{head}.")}
        parts.append(head + _modification(inner))
    return f"({', '.join(parts)})" if parts else ""


def _run(element: str, text: SourceText, folder: Path) -> dict[str, Any]:
    request = {
        "roots": text.roots,
        "files": list(text.originals),
        "model": _WRAPPER,
        # As a partial model it escapes rumoca's bare count of equations; ours names what is left over.
        "source": f"partial model {_WRAPPER} {element} end {_WRAPPER};",
    }
    cache = tempfile.mkdtemp(dir=folder)
    done = subprocess.run(
        [sys.executable, "-P", "-c", _SCRIPT],
        input=json.dumps(request).encode(),
        capture_output=True,
        cwd=folder,
        env=os.environ
        | {"XDG_CACHE_HOME": cache, "LOCALAPPDATA": cache, "NO_COLOR": "1"}
        | {"PYTHONPATH": os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path)},
    )
    if done.returncode:
        last_line = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        detail = re.search(r'detail: "(.*?)"', last_line)
        raise tree.unsupported(
            f"this model, on which rumoca stops ({detail[1] if detail else last_line or done.returncode})"
        )
    return json.loads(done.stdout.replace(f'"{INSTANCE}.'.encode(), b'"'))


def _explain(reply: dict[str, Any], job: Job, text: SourceText) -> PycosimError:
    model = job.sources.model
    if reply["syntax"]:
        return BuildError("\n".join(map(_syntax_error, reply["syntax"][:5])))
    message = reply["error"].partition("\nRelated failures")[0].replace("\\", "/")
    message = re.sub(rf"^(\w+ failed: )?{_WRAPPER} (failed in \w+|could not be compiled): ", "", message)
    message = message.replace(_WRAPPER, model)
    if job.modifiers:  # the model has been built without them
        return InputError(
            f"Cannot set {', '.join(map(repr, job.modifiers))} in {model}: {message}. "
            "A final parameter or an enumeration can be changed only in the Modelica source."
        )
    place = ""
    if located := re.search(r" \[([^\[\]]+\.mo):(\d+):\d+\]", message):
        message = message.replace(located[0], "")
        place = f"{located[1]}:{located[2]}" if located[1] in text.originals else ""
    elif quoted := re.findall(r"['`]([A-Za-z_][\w.]*)['`]", message):
        places = text.places_of(quoted[0])
        if len(places) == 1:
            place = places[0]
        elif places:
            message += f" ({quoted[0]} occurs at {', '.join(places[:6])}{', …' * (len(places) > 6)})"
    outside = [name for name in job.sources.outside_libraries if re.search(rf"\b{name}\b", reply["error"])]
    if outside or (job.sources.outside_libraries and "unresolved" in message):
        libraries = " and ".join(job.sources.outside_libraries)
        return tree.unsupported(f"outside libraries, and {model} uses {libraries} ({message})", place)
    if _BEYOND_RUMOCA.search(reply["error"]):
        return tree.unsupported(f"this construct (rumoca: {message})", place)
    return BuildError(f"{place or model}: {message}")


def _syntax_error(report: str) -> str:
    """rumoca's excerpt of the source, headed by the place."""
    report = re.sub(r"^\w+\n\n", "", report).rstrip()
    located = re.search(r"\[([^\[\]]+):(\d+):\d+\]", report)
    return f"{located[1]}:{located[2]}: syntax error\n{report}" if located else report
