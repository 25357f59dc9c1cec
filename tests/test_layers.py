import ast
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import sm_eswr

PACKAGE = Path(sm_eswr.__file__).parent
# The installed package lacks the Cython sources.
SOURCE = Path(__file__).parents[1] / "sm_eswr"
LAYERS = [
    {"_adapters", "_cached", "_core", "_formats", "_warnings"},
    {"_terms"},
    {"_estimation"},
    {"_calendar"},
    {"_input"},
    {"_forecast", "_statsmodels"},
    {"_families"},
    {"_auto"},
    {"_results"},
    {"_models"},
    {"_selection", "_evaluation", "_classical"},
    {"_panel"},
    {"_catalogue"},
    {"_storage"},
]


def name_of(path, root):
    return ".".join(path.relative_to(root.parent).with_suffix("").parts)


def python_imports(path):
    """Wherever they stand: also within functions, and for types only."""
    package = name_of(path.parent, PACKAGE)
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            is_folder = (PACKAGE.parent / source.replace(".", "/")).is_dir()
            # From a folder comes either a module or a name of its own.
            for alias in node.names:
                yield from [f"{source}.{alias.name}"] * is_folder
                yield source


def cython_imports(path):
    package = name_of(path.parent, SOURCE)
    for source in re.findall(r"^from (\S+) c?import", path.read_text(), re.MULTILINE):
        yield resolve_name(source, package)


def graph():
    imports = {
        name_of(path, PACKAGE).removesuffix(".__init__"): set(python_imports(path))
        for path in PACKAGE.rglob("*.py")
    }
    for path in SOURCE.rglob("*.p[xy][xdi]"):
        if path.suffix != ".pyi":
            module = imports.setdefault(name_of(path, SOURCE), set())
            module.update(cython_imports(path))
    return imports


GRAPH = graph()


def used_by(part):
    """The parts of the package, and the other packages, that a part imports."""
    own = [m for m in GRAPH if m.split(".")[1:2] == [part]]
    names = {
        name.removeprefix("sm_eswr.").split(".")[0] for m in own for name in GRAPH[m]
    }
    return names - {part}


def test_every_part_has_a_layer():
    parts = {path.stem for path in PACKAGE.glob("_[a-z]*")}
    assert parts == set().union(*LAYERS)


@pytest.mark.parametrize("height", range(len(LAYERS)))
def test_imports_point_downwards(height):
    for name in LAYERS[height]:
        assert not used_by(name) & set().union(*LAYERS[height:])


def test_no_modules_import_each_other_in_a_circle():
    # A module's own folder has been imported before it anyway.
    edges = {
        module: {name for name in used if not f"{module}.".startswith(f"{name}.")}
        for module, used in GRAPH.items()
    }
    # A circle raises CycleError, which names it.
    order = list(TopologicalSorter(edges).static_order())
    for early, late in [
        ("_results.components", "_results.plots"),
        ("_core.filter.step", "_core.optimizer.problem"),
    ]:
        assert f"sm_eswr.{early}" in edges[f"sm_eswr.{late}"]
        assert order.index(f"sm_eswr.{early}") < order.index(f"sm_eswr.{late}")


@pytest.mark.parametrize("name", ["_core", "_estimation"])
def test_the_lowest_layers_know_only_arrays(name):
    used = used_by(name)
    assert "numpy" in used or "os" in used
    assert not used & {"pandas", "statsmodels"}
