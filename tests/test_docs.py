"""Every example, code block and docstring example runs."""

import doctest
import re
import runpy
import sys
from pathlib import Path

import dask
import pytest

import sm_eswr

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    p
    for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    if BLOCK.search(p.read_text())
]

pytestmark = [
    pytest.mark.usefixtures("close_figures"),
    pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive"),
]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["example"])
    with dask.config.set({"scheduler": "sync", "dataframe.shuffle.method": "tasks"}):
        yield


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("docs/examples/*.py")), ids=lambda p: p.name
)
def test_example_runs(path):
    assert runpy.run_path(str(path)).keys() & set(sm_eswr.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_code_blocks_run_in_order(page):
    names = {}
    for block in BLOCK.findall(page.read_text()):
        for package in re.findall(r"^from (statsforecast|darts) ", block, re.MULTILINE):
            pytest.importorskip(package)  # they need pandas 2
        exec(compile(block, str(page), "exec"), names)
    assert any(
        getattr(value, "__module__", "").startswith("sm_eswr")
        for value in names.values()
    )


@pytest.mark.parametrize("name", sm_eswr.__all__)
def test_public_name_has_a_docstring_whose_examples_hold(name):
    text = getattr(sm_eswr, name).__doc__
    assert text
    test = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    assert doctest.DocTestRunner().run(test).failed == 0


@pytest.mark.filterwarnings("ignore::DeprecationWarning:hierarchicalforecast")
def test_the_reconciled_forecasts_add_up():
    names = {}
    for block in BLOCK.findall((ROOT / "docs/guide/hierarchies.md").read_text()):
        if "coherent" not in names:
            exec(block, names)
    wide = names["coherent"].pivot(index="ds", columns="unique_id")
    gaps = {
        method: (2 * wide[method].private - wide[method].sum(axis=1)).abs().max()
        for method in ("mean", "mean/MinTrace_method-mint_shrink")
    }
    assert gaps["mean/MinTrace_method-mint_shrink"] < 1e-3 < 1 < gaps["mean"]
    low, mean, high = (
        wide[f"mean/MinTrace_method-mint_shrink{end}"]
        for end in ("-lo-80", "", "-hi-80")
    )
    assert ((low < mean) & (mean < high)).all(axis=None)
