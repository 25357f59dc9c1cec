"""No public signature says ``Any``, which would leave an editor with nothing to show."""

import ast
import inspect
import re
from functools import cache
from pathlib import Path

import pytest

import sm_eswr
from sm_eswr._input import aliases
from sm_eswr._panel.forecast import PanelOptions

ROOT = Path(sm_eswr.__file__).parents[1]
SPECIAL = {"__init__", "__contains__", "__getitem__", "__iter__", "__len__"}
EXCEPTIONS = {
    # Only the file knows the library of its tables.
    "FittedPanel.load()",
    # sktime's settings, of any constructor.
    "ESWRForecaster.get_test_params()",
    # For `fit`, which has options of statsmodels' optimisers.
    "SmoothingModel.fit(**options)",
    "SmoothingResults.append(fit_kwargs)",
    "SmoothingResults.apply(fit_kwargs)",
}


@cache
def statements(module):
    """From the text: annotations name packages that need not be installed."""
    path = ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return ast.parse(path.read_text(encoding="utf-8")).body


def definitions(module, name):
    """Several, if a function has overloads."""
    return [node for node in statements(module) if getattr(node, "name", "") == name]


def public_definitions():
    for name in sm_eswr.__all__:
        value = getattr(sm_eswr, name)
        for part in getattr(value, "__mro__", [value]):
            if part.__module__.startswith("sm_eswr."):
                yield from definitions(part.__module__, part.__name__)
    yield from definitions("sm_eswr.sktime", "ESWRForecaster")
    yield from definitions("sm_eswr.statsforecast", "AutoESWR")


def annotations(node, owner=""):
    """A name and the annotation of each parameter, return and field."""
    if isinstance(node, ast.ClassDef):
        for member in node.body:
            yield from annotations(member, f"{node.name}.")
    elif isinstance(node, ast.AnnAssign) and not node.target.id.startswith("_"):
        yield owner + node.target.id, node.annotation
    elif isinstance(node, ast.FunctionDef) and (
        node.name in SPECIAL or not node.name.startswith("_")
    ):
        name, given = owner + node.name, node.args
        for each in given.posonlyargs + given.args + given.kwonlyargs:
            if each.arg not in {"self", "cls"}:
                yield f"{name}({each.arg})", each.annotation
        # A pair of *args and **kwargs is passed on as it is.
        if given.kwarg and not given.vararg:
            yield f"{name}(**{given.kwarg.arg})", given.kwarg.annotation
        yield f"{name}()", node.returns


def test_no_public_signature_is_vague():
    vague = {
        name
        for node in public_definitions()
        for name, annotation in annotations(node)
        if annotation is None or re.search(r"\bAny\b|^object$", ast.unparse(annotation))
    }
    assert vague == EXCEPTIONS


@pytest.mark.parametrize(
    ("options", "function", "others"),
    [
        (aliases.AutoOptions, sm_eswr.auto_ets, "endog exog combine"),
        (aliases.AdapterOptions, sm_eswr.auto_ets, "endog exog seasonal_periods freq"),
        (
            aliases.ForecastOptions,
            sm_eswr.SmoothingResults.get_forecast,
            "self steps exog",
        ),
        (
            aliases.MethodOptions,
            sm_eswr.ETS,
            "endog error trend damped_trend seasonal seasonal_periods",
        ),
    ],
)
def test_typed_options_are_those_that_are_taken(options, function, others):
    taken = set(inspect.signature(function).parameters)
    assert options.__optional_keys__ == taken - set(others.split())


def test_typed_options_of_a_panel_are_those_that_are_taken():
    takers = sm_eswr.forecast_panel, sm_eswr.auto_ets, sm_eswr.ESWR, sm_eswr.CountETS
    taken = {name for each in takers for name in inspect.signature(each).parameters}
    others = {"df", "h", "options", "endog", "exog", "dates", "missing"}
    assert PanelOptions.__optional_keys__ == taken - others
