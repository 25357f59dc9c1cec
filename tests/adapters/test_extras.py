import importlib
import subprocess
import sys

import pytest

FRAMEWORKS = ["sktime", "statsforecast"]


def test_importing_the_package_loads_no_framework(tmp_path):
    code = "import sys, sm_eswr; print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, text=True
    )
    parts = {part for name in loaded.split() for part in name.split(".")}
    assert "sm_eswr" in parts
    assert not parts & {*FRAMEWORKS, "darts"}


@pytest.mark.parametrize("name", FRAMEWORKS)
def test_a_missing_extra_is_named(name, monkeypatch):
    for module in [m for m in sys.modules if name in m.split(".")]:
        monkeypatch.delitem(sys.modules, module)
    monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ImportError, match=f'the extra "{name}".*pip install {name}'):
        importlib.import_module(f"sm_eswr.{name}")
