import ast
from pathlib import Path

import pytest

import sm_eswr

PACKAGE = Path(sm_eswr.__file__).parent
LAYERS = [
    {"_core", "_warnings"},
    {"_estimation"},
    {"_input"},
    {"_statsmodels"},
    {"_results"},
    {"_models"},
    {"_selection", "_evaluation", "_classical"},
    {"_panel"},
    {"_storage"},
]


def imports(name):
    """The parts of the package, and the other packages, that a part imports."""
    for path in [*PACKAGE.glob(f"{name}.py"), *PACKAGE.glob(f"{name}/*.py")]:
        depth = len(path.relative_to(PACKAGE).parts)
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level in (0, depth):
                yield (node.module or node.names[0].name).split(".")[0]


def test_every_part_has_a_layer():
    parts = {path.stem for path in PACKAGE.glob("_[a-z]*")}
    assert parts == set().union(*LAYERS)


@pytest.mark.parametrize("height", range(len(LAYERS)))
def test_imports_point_downwards(height):
    for name in LAYERS[height]:
        assert not set(imports(name)) & set().union(*LAYERS[height:])


@pytest.mark.parametrize("name", ["_core", "_estimation"])
def test_the_lowest_layers_know_only_arrays(name):
    used = set(imports(name))
    assert "os" in used or "numpy" in used
    assert not used & {"pandas", "statsmodels"}
