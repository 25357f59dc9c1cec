"""Files that the releases wrote, against what those releases answered of them."""

import json
import pickle
import zipfile
from pathlib import Path

import answers
import pytest
from numpy.testing import assert_allclose

from sm_eswr import FittedPanel

SAVED = Path(__file__).parents[1] / "saved"
ENTRIES = {
    f"{release.stem}/{file}": entry
    for release in sorted(SAVED.glob("*.zip"))
    for file, entry in json.loads(
        zipfile.Path(release, "answers.json").read_text()
    ).items()
}

pytestmark = pytest.mark.usefixtures("in_this_thread")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("releases")
    for release in SAVED.glob("*.zip"):
        with zipfile.ZipFile(release) as archive:
            archive.extractall(folder / release.stem)
    return folder


def opened(path):
    is_panel = path.suffix == ".panel"
    return FittedPanel.load(path) if is_panel else pickle.loads(path.read_bytes())


def saved_again(saved, path):
    if isinstance(saved, FittedPanel):
        saved.save(path)
        return FittedPanel.load(path)
    return pickle.loads(pickle.dumps(saved))


def assert_alike(found, expected, where="all"):
    if isinstance(expected, dict):
        assert found.keys() == expected.keys()
        for key in expected:
            assert_alike(found[key], expected[key], f"{where}/{key}")
    elif where.endswith("labels"):
        assert found == expected
    else:
        assert_allclose(found, expected, rtol=1e-7, atol=1e-9, err_msg=where)


@pytest.mark.parametrize("name", ENTRIES)
def test_it_forecasts_as_it_did_and_takes_new_data(name, folder, tmp_path):
    question, asked, expected = ENTRIES[name]
    loaded = opened(folder / name)
    for each in loaded, saved_again(loaded, tmp_path / "again"):
        assert_alike(getattr(answers, question)(each, *asked), expected)


@pytest.mark.parametrize("name", [n for n in ENTRIES if ENTRIES[n][0] == "of_results"])
def test_results_are_summarised(name, folder):
    assert "Notes:" in str(opened(folder / name).summary())


@pytest.mark.parametrize("name", [n for n in ENTRIES if ENTRIES[n][0] == "of_panel"])
def test_a_panel_shows_its_series_and_refits_them(name, folder):
    panel = opened(folder / name)
    key = next(iter(panel))
    assert "Notes:" in str(panel[key].summary())
    assert len(panel.refit(key)[key].predict()) == panel[key].nobs


def test_the_files_hold_every_kind_of_member(folder):
    def labels(results):
        return getattr(results, "weights", {}).keys()

    pickled, kept = set(), set()
    for name, (question, *_) in ENTRIES.items():
        if name.startswith("0.2.0") and question == "of_results":
            pickled.update(labels(opened(folder / name)))
        elif question == "of_panel":
            panel = opened(folder / name)
            kept.update(label for key in panel for label in labels(panel[key]))
    for kind in (
        "ETS(M,",
        "ESWR(",
        " in logs",
        "steady",
        "CountETS(negative binomial",
        "CountETS(lumpy",
        "Periodic",
        "], pooled",
        "binomial), pooled",
    ):
        assert any(kind in label for label in pickled), kind
        assert any(kind in label for label in kept), kind
