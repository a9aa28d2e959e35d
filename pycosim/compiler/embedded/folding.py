"""What rumoca decides at compile time without saying so, and what it must be kept from deciding."""

from __future__ import annotations

from collections.abc import Collection

from pycosim.compiler.embedded import tree
from pycosim.compiler.embedded.source_text import SourceText


def evaluated_parameters(
    model: tree.Model, reported: set[str], text: SourceText, files: Collection[str]
) -> set[str]:
    """A superset of the parameters that rumoca has used up, which could not take effect at run time.

    It reports some that decided a branch or a size, but not final ones, nor those of conditional components.
    """
    parameters = {name for name, variable in model.variables.items() if variable.is_parameter}
    varying = varying_names(model) - set(map(_last_name, parameters))
    deciding = text.deciding_names(files, varying | {"time"})
    return {name for name in parameters if name in reported or _last_name(name) in deciding}


def varying_names(model: tree.Model) -> set[str]:
    """The last names of the variables whose values are not known at compile time.

    rumoca may still pick the branch of an if-equation on one of them: by its default or start value,
    or by a namesake in another component.
    """
    unknown = {name for name, v in model.variables.items() if not (v.is_parameter and all(v.fixed))}
    bound = {
        name: {part.name for part in tree.walk(variable.binding) if isinstance(part, tree.Name)}
        for name, variable in model.variables.items()
    }
    while more := {name for name in bound.keys() - unknown if bound[name] & unknown}:
        unknown |= more
    return set(map(_last_name, unknown))


def _last_name(name: str) -> str:
    return name.rpartition(".")[2]
