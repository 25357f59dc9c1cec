"""Every save is all or nothing, touches only what it wrote, and is checked on loading."""

import errno
import io
import os
import pickle
import stat
import threading

import dask.dataframe as dd
import numpy as np
import pytest
from cases import monthly
from catalogues import plain
from numpy.testing import assert_array_equal

from sm_eswr import ETS, CountETS, FittedPanel, SmoothingResults, auto_ets, fit_panel

FITS = {
    "named": lambda n: ETS(monthly(n), seasonal="add").fit(),
    "unwrapped": lambda n: ETS(monthly(n)).fit()._results,
    "counts": lambda n: CountETS(monthly(n) // 30).fit(),
    "default": lambda n: auto_ets(monthly(n), combine=True),
    "panel": lambda n: fit_panel(plain().groupby("unique_id").head(n), model="ANN"),
}
LONG_AGO = 1e9, 1e9


@pytest.fixture(params=FITS)
def fit(request):
    return FITS[request.param]


def forecast(saved):
    found = saved.forecast(3)
    found = found.compute() if hasattr(found, "compute") else found
    return found.sort_values(["unique_id", "ds"])["mean"] if found.ndim > 1 else found


def failing(error):
    def fail(*args, **kwargs):
        raise error

    return fail


@pytest.mark.parametrize(
    "error", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()]
)
@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failed_save_leaves_the_earlier_file(fit, tmp_path, monkeypatch, error, step):
    fit(30).save(path := tmp_path / "saved")
    before = path.read_bytes()
    monkeypatch.setattr(os, step, failing(error))
    with pytest.raises(type(error)):
        fit(36).save(path)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_results_that_cannot_be_pickled_leave_the_earlier_file(sales, tmp_path):
    (path := tmp_path / "saved").write_text("earlier")
    with pytest.raises((pickle.PicklingError, AttributeError)):
        ETS(sales[0].rename(type("Local", (), {})())).fit().save(path)
    assert path.read_text() == "earlier"


@pytest.mark.parametrize("kind", ["named", "counts", "default"])
def test_a_failed_save_does_not_remove_the_data(kind, tmp_path):
    results = FITS[kind](36)
    with pytest.raises(OSError, match="Nothing was saved"):
        results.save(tmp_path / "none" / "saved", remove_data=True)
    assert len(results.predict()) == 36


def test_only_drafts_that_a_killed_save_has_left_are_removed(
    fit, tmp_path, monkeypatch
):
    saved, path = fit(30), tmp_path / "saved"

    def killed():
        before = set(tmp_path.iterdir())
        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", failing(SystemExit()))
            patch.setattr(type(path), "unlink", lambda *_, **__: None)
            with pytest.raises(SystemExit):
                saved.save(path)
        [draft] = set(tmp_path.iterdir()) - before
        return draft

    abandoned, running, own = killed(), killed(), tmp_path / ".saved.0123abcd.tmp"
    own.touch()
    for file in abandoned, own:
        os.utime(file, LONG_AGO)
    saved.save(path)
    assert set(tmp_path.iterdir()) == {path, running, own}


def test_a_save_follows_a_link_and_keeps_the_permissions(fit, tmp_path):
    fit(30).save(path := tmp_path / "saved")
    path.chmod(0o640)
    (link := tmp_path / "latest").symlink_to(path)
    (later := fit(36)).save(link)
    assert_array_equal(forecast(later.load(path)), forecast(later))
    assert stat.S_IMODE(path.stat().st_mode) == 0o640


def test_a_pipe_stays_a_pipe(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    results = FITS["named"](30)
    (writer := threading.Thread(target=results.save, args=[path])).start()
    assert_array_equal(forecast(results.load(path)), forecast(results))
    writer.join()
    assert path.is_fifo()


def test_an_open_file_will_do():
    (results := FITS["default"](30)).save(file := io.BytesIO())
    file.seek(0)
    assert_array_equal(forecast(results.load(file)), forecast(results))


@pytest.mark.parametrize("kind", ["named", "counts", "default"])
def test_damage_anywhere_in_results_is_an_error_or_harmless(kind):
    results, rng = FITS[kind](30), np.random.default_rng(0)
    whole, refused = pickle.dumps(results), 0
    places = [*range(120), *range(-40, 0), *rng.integers(len(whole), size=200)]
    for place in places:
        flipped = bytearray(whole)
        flipped[place] ^= 1 << rng.integers(8)
        try:
            loaded = results.load(io.BytesIO(flipped))
        except ValueError as error:
            refused += "is damaged" in str(error) or "Upgrade" in str(error)
        else:
            assert_array_equal(forecast(loaded), forecast(results))
    assert refused > 0.75 * len(places)
    with pytest.raises(ValueError, match="is damaged"):
        results.load(io.BytesIO(whole[:-30]))


def test_pickle_itself_notices_damage():
    whole = bytearray(pickle.dumps(FITS["named"](30)))
    whole[whole.index(monthly(30).to_numpy().tobytes())] ^= 1
    with pytest.raises(ValueError, match="is damaged"):
        pickle.loads(whole)
    with pytest.raises(FileNotFoundError):
        SmoothingResults.load("no such file")


@pytest.fixture
def on_dask(in_this_thread):
    return fit_panel(dd.from_pandas(plain(), 2), model="ANN")


def test_the_users_files_stay_in_a_panels_folder(on_dask, tmp_path):
    names = "shard-2024-01.zip", f"shard-{'0' * 16}-0.zip", "notes.txt"
    for name in names:
        (tmp_path / name).write_text("orders")
    FITS["panel"](30).save(tmp_path / "shard-a-1.zip")
    for file in (own := set(tmp_path.iterdir())):
        os.utime(file, LONG_AGO)
    for _ in range(3):
        on_dask.save(tmp_path)
    assert own < set(tmp_path.iterdir())
    assert_array_equal(forecast(FittedPanel.load(tmp_path)), forecast(on_dask))


@pytest.mark.parametrize("is_a_panel", [False, True])
def test_another_file_in_the_place_of_the_index_is_kept(on_dask, tmp_path, is_a_panel):
    path = tmp_path / "panel.zip"
    FITS["panel"](30).save(path) if is_a_panel else path.write_text("orders")
    before = path.read_bytes()
    with pytest.raises(FileExistsError, match="Move it away"):
        on_dask.save(tmp_path)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


def test_the_shards_of_a_killed_save_are_removed(on_dask, tmp_path):
    on_dask.save(tmp_path)
    (tmp_path / "panel.zip").unlink()
    for file in (abandoned := set(tmp_path.iterdir())):
        os.utime(file, LONG_AGO)
    on_dask.save(tmp_path)
    assert abandoned
    assert abandoned.isdisjoint(tmp_path.iterdir())


@pytest.mark.parametrize("is_too_late", [False, True])
def test_ctrl_c_at_the_index_leaves_a_whole_folder_or_none(
    on_dask, tmp_path, monkeypatch, is_too_late
):
    replace, folder = os.replace, tmp_path / "panel"

    def interrupted(draft, path):
        if path.name != "panel.zip" or is_too_late:
            replace(draft, path)
        if path.name == "panel.zip":
            raise KeyboardInterrupt

    monkeypatch.setattr(os, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        on_dask.save(folder)
    assert folder.exists() == is_too_late
    assert not is_too_late or len(FittedPanel.load(folder)) == 4
