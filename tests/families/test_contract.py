"""What the layers above rely on, of a member of each family."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sm_eswr._auto.driver import choose
from sm_eswr._auto.options import Options
from sm_eswr._core import marginal_moments
from sm_eswr._families.arrays import Packed
from sm_eswr._families.series import Batch, Series
from sm_eswr._families.table import FAMILIES
from sm_eswr._forecast.limits import limits_for
from sm_eswr._forecast.window import Window

NEW, STEPS, SERIES = 9, 5, 5


def draw(case, seed):
    """The series, its regressors and its seasons."""
    rng = np.random.default_rng(seed)
    if case == "counts":
        return rng.poisson(1.5, 70).astype(float), None, ()
    if case in ("hourly", "analog"):
        wave = 30 * np.sin(np.arange(24 * 25) * np.pi / 12)
        return 100 + wave + rng.normal(0, 3, len(wave)), None, (24,)
    y = 100 + rng.normal(0, 2, 70).cumsum()
    z = rng.normal(size=(70, 1)) if case == "dynamic" else None
    return (y if z is None else y + 9 * z[:, 0]), z, ()


class Case:
    """The member of that family which serves the most series of a batch."""

    def __init__(self, case, family):
        self.data = [draw(case, seed) for seed in range(SERIES)]
        self.names = ("x",) * (case == "dynamic")
        options = Options(periods=self.data[0][2], combine=True, limits="auto")
        found = choose(self.batch(slice(-NEW)), options).combination
        self.member, places = max(
            (
                share
                for share in found.shares
                if share.member.family == family
                and bool(share.member.description.varying) == bool(self.names)
            ),
            key=lambda share: len(share.places),
        )
        self.data = [self.data[number] for number in found.owners[places]]
        self.rows = range(len(self.data))
        self.limits = limits_for("auto", found.extents[found.owners[places]])

    def batch(self, span):
        return Batch(
            Series(y[span], None if z is None else z[span], self.names)
            for y, z, _ in self.data
        )

    def predict(self, member, rows=slice(None)):
        limits, future = self.limits[rows], np.ones((STEPS, 1)) if self.names else None
        window = Window(0, STEPS, 0, [future] * len(limits), self.names)
        return member.predict(window, limits)

    def moments(self, member, rows=slice(None)):
        return np.array(marginal_moments(self.predict(member, rows).marginals()))

    def appended(self):
        return self.member.updated(self.rows, self.batch(slice(None)), "appended")


CASES = {
    "ets": "smoothing",
    "dynamic": "smoothing",
    "counts": "demand",
    "hourly": "periodic",
    "analog": "analog",
}


@pytest.fixture(scope="module", params=CASES)
def case(request):
    found = Case(request.param, CASES[request.param])
    assert len(found.rows) > 1
    return found


def test_every_family_has_a_case():
    assert set(CASES.values()) == set(FAMILIES)


def test_points_are_the_means_of_the_marginals(case):
    means, variances = case.moments(case.member)
    assert_allclose(case.predict(case.member).points(True), means, rtol=1e-3)
    assert (variances > 0).all()


def test_a_row_does_not_depend_on_the_others(case):
    alone = case.member.updated([1], case.batch(slice(None)).part([1]), "appended")
    assert_allclose(case.moments(alone, [1]), case.moments(case.appended())[:, [1]])


def test_extending_is_appending(case):
    extended = case.member.updated(case.rows, case.batch(slice(-NEW, None)), "extended")
    assert_allclose(case.moments(extended), case.moments(case.appended()), rtol=1e-8)
    assert not np.allclose(case.moments(extended), case.moments(case.member))


def test_new_data_change_no_earlier_prediction(case):
    before, after = (
        member.one_steps()[0].reshape(len(case.rows), -1)
        for member in (case.member, case.appended())
    )
    assert_allclose(after[:, :-NEW], before)


@pytest.mark.parametrize("update", [None, "appended", "extended", "applied", "emptied"])
def test_its_arrays_bring_it_back(case, update):
    spans = {
        "appended": slice(None),
        "extended": slice(-NEW, None),
        "applied": slice(3, None),
    }
    member, batch = case.member, case.batch(spans.get(update, slice(-NEW)))
    if update == "emptied":
        batch = Batch(
            Series(np.broadcast_to(np.nan, len(s.y)), s.z, s.names) for s in batch
        )
    if update:
        member = member.updated(case.rows, batch, update)
    loaded = FAMILIES[member.family].from_arrays(member.to_arrays(), Packed.of(batch))
    assert_allclose(case.moments(loaded), case.moments(member), rtol=1e-9)


def test_its_arrays_go_on_with_longer_data(case):
    batch, numbers = case.batch(slice(None)), np.array(case.rows)
    length, y = len(batch[0].y), np.concatenate([series.y for series in batch])
    starts, fitted = length * numbers, np.full(len(batch), length - NEW)
    packed = Packed(
        y, starts, starts + length, fitted, False, numbers, batch.__getitem__
    )
    restored = FAMILIES[case.member.family].from_arrays(case.member.to_arrays(), packed)
    assert_allclose(case.moments(restored), case.moments(case.appended()), rtol=1e-8)
    found, expected = (
        member.one_steps(since_fit)[0].reshape(len(batch), -1)[:, -NEW:]
        for member, since_fit in [(restored, True), (case.appended(), False)]
    )
    assert_allclose(found, expected)
