import numpy as np
import pytest
from cases import FAMILIES, case
from numpy.testing import assert_allclose, assert_array_equal

from sm_eswr import ESWR, ETS


@pytest.mark.parametrize("verb", ["append", "extend"])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("code", ["AAdA", "MAM"])
def test_pieces_equal_the_whole(code, family, verb):
    c = case(code, family, gaps=[24, 25, 31, 38, 39])
    whole = c.model.smooth(c.params)

    def piece(start, stop):
        return c.y[start:stop], None if c.z is None else c.z[start:stop]

    results = whole.apply(*piece(0, 21))
    for start, stop in (21, 22), (22, 25), (25, 26), (26, 39), (39, 40):
        results = getattr(results, verb)(*piece(start, stop))
        ours, theirs = results.get_prediction(), whole.get_prediction(0, stop - 1)
        assert_allclose(ours.predicted_mean, theirs.predicted_mean[-results.nobs :])
        assert_allclose(
            ours.var_pred_mean / results.scale,
            theirs.var_pred_mean[-results.nobs :] / whole.scale,
            rtol=1e-2 if code[0] == "M" else 1e-7,
        )
    assert results.nobs == (40 if verb == "append" else 1)
    assert_allclose(
        *(r.get_forecast(8, c.future()).conf_int() for r in (results, whole))
    )


def test_thresholds_stay_unless_refitted(sales):
    y, z = sales
    first = ESWR(y[:50], z[:50]).fit()
    held, refitted = (
        first.append(y[50:], z[50:], refit=refit) for refit in (False, True)
    )
    assert_array_equal(held.model.thresholds, first.model.thresholds)
    assert_array_equal(held.bse, first.bse)
    assert "estimated on other data" in str(held.summary())
    fresh = ESWR(y, z).fit()
    assert_array_equal(refitted.model.thresholds, fresh.model.thresholds)
    assert_array_equal(refitted.params, fresh.params)


def test_the_likelihood_of_an_extension_is_its_share_of_the_whole(y):
    first = ETS(y[:60], trend="add").fit()
    assert first.extend(y[60:]).llf == pytest.approx(
        first.append(y[60:]).llf_obs[60:].sum()
    )


def test_a_refit_keeps_fixed_parameters(y):
    first = ETS(y[:60]).fit_constrained({"smoothing_level": 0.3})
    other = first.apply(y * 2, refit=True, fit_kwargs={"cov_type": "opg"})
    assert (other.alpha, other.cov_type) == (0.3, "opg")
    assert other.initial_level == pytest.approx(2 * first.initial_level, rel=1e-6)


def test_plain_values_continue_the_calendar(y):
    results = ETS(y[:70]).fit().append(y.iloc[70]).extend([y.iloc[71]])
    assert results.fittedvalues.index.equals(y.index[71:])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r, y: r.append(y[55:]), "2014-08-01, which does not continue"),
        (lambda r, y: r.extend(-y[60:]), "at 2015-01-01"),
        (lambda r, y: r.append(y[60:], y[60:]), "has no regressors"),
        (lambda r, y: r.append(y[60:], fit_kwargs={"maxiter": 5}), "Use refit=True"),
        (
            lambda r, y: r.extend(y[60:65]).append(y[65:], refit=True),
            "needs the earlier data",
        ),
    ],
)
def test_data_that_do_not_continue_are_refused(y, call, message):
    with pytest.raises(ValueError, match=message):
        call(ETS(y[:60], error="mul").fit(), y)


def test_skipped_dates_are_missing_values(y):
    first = ETS(y[:60], seasonal="add").fit()
    with pytest.warns(UserWarning, match="lacks 2 of its dates, first 2015-01-01"):
        skipped = first.append(y[62:])
    assert_allclose(
        skipped.forecast(3), first.append(np.r_[np.nan, np.nan, y[62:]]).forecast(3)
    )


def test_results_outlive_a_change_of_their_model(y):
    model = ETS(y, trend="add")
    results = model.fit()
    model.set_initialization_method("heuristic")
    assert (len(results.params), len(model.fit().params)) == (4, 2)
    assert "initial_trend" in str(results.summary())
