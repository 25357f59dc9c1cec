"""What statsmodels and Python offer any model or results works on ours."""

import copy
import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
from cases import form, monthly
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.stats.diagnostic import acorr_ljungbox

from sm_eswr import ESWR, ETS, ETSX, auto_ets, brown, holt_winters, ses


@pytest.mark.parametrize("end", [89, 95])
@pytest.mark.parametrize(
    "given",
    [
        lambda z: z,
        lambda z: z[::-1],
        lambda z: z.to_numpy(),
        lambda z: z.to_dict("list"),
    ],
)
def test_a_dynamic_prediction_takes_other_regressors(sales, given, end):
    y, z = sales
    results, ahead = ETSX(y[:90], z[:90]).fit(), z[90:] if end >= 90 else None
    as_was = results.predict(80, end, dynamic=2, exog=ahead)
    raised = z[82 : end + 1].add([0, 1])
    what_if = results.predict(80, end, dynamic=2, exog=given(raised))
    assert_allclose(
        what_if - as_was, [0, 0] + [results.params["ads"]] * len(raised), atol=1e-9
    )


@pytest.mark.parametrize(
    "fit",
    [
        lambda *a: ESWR(*a, update="switching").fit(),
        lambda *a: auto_ets(*a, model="MZN", combine=True),
    ],
)
def test_it_is_the_forecast_from_that_origin(sales, fit):
    y, z = sales
    results, other = fit(y, z), z.copy()
    other.iloc[85:88] += 2
    expected = results.apply(y[:80], z[:80]).forecast(16, other[80:])
    assert_allclose(results.predict(80, dynamic=True, exog=other), expected)
    assert_allclose(results.predict(80, dynamic=True, exog=other[85:88]), expected)
    with pytest.raises(ValueError, match="use dynamic= or apply"):
        results.predict(80, exog=other[80:])


def white(seed, length=300):
    return pd.Series(np.random.default_rng(seed).normal(size=length))


@pytest.mark.parametrize("method", ["ljungbox", "boxpierce"])
def test_gaps_at_the_ends_leave_the_portmanteau_test_as_it_is(method):
    results = ETS(white(0).reindex(range(-3, 305))).fit()
    expected = acorr_ljungbox(results.resid.dropna(), [2, 7], boxpierce=True)
    found = results.test_serial_correlation(method, [2, 7])[0].T
    assert_allclose(found, expected.filter(like="lb" if method == "ljungbox" else "bp"))


def test_across_gaps_it_keeps_its_size_and_its_lags():
    def pvalues(y, seed):
        gappy = y.mask(np.random.default_rng(seed).random(len(y)) < 0.3)
        return ETS(gappy).smooth([1e-4, 0]).test_serial_correlation(None, 8)[0, 1]

    plain = np.array([pvalues(white(seed), seed)[-1] for seed in range(200)])
    assert 0.02 <= np.mean(plain < 0.05) <= 0.09
    echo = pvalues(white(0) + white(0).shift(8), 1)
    assert echo[6] > 0.01 > 1e-4 > echo[7]


@pytest.mark.parametrize("code", ["ANN", "MAM"])
def test_extend_and_append_agree_on_errors_and_covariances(y, code):
    first = ETS(y[:60], **form(code, 12)).fit()
    appended, extended = first.append(y[60:]), first.extend(y[60:65]).extend(y[65:])
    assert_allclose(
        extended.standardized_forecasts_error,
        appended.standardized_forecasts_error[65:],
    )
    for kind in "approx", "opg", "oim", "robust":
        for later in appended, extended:
            assert_array_equal(
                *(getattr(r, f"cov_params_{kind}") for r in (later, first))
            )
    loaded = pickle.loads(pickle.dumps(extended))
    assert_array_equal(loaded.cov_params_approx, first.cov_params())
    with pytest.raises(ValueError, match='only the "approx" covariance was kept'):
        _ = loaded.cov_params_opg


@pytest.mark.parametrize("labelled", [False, True])
def test_hypotheses_take_another_covariance(sales, labelled):
    results, robust = (
        ETSX(*sales, seasonal="add").fit(cov_type=kind) for kind in ("approx", "robust")
    )
    cov = robust.cov_params()[::-1] if labelled else results.cov_params_robust
    assert results.t_test("ads = 0", cov_p=cov).tvalue.item() == pytest.approx(
        robust.tvalues["ads"]
    )
    both = "ads = 1, price = 2"
    assert results.wald_test(both, cov_p=cov).pvalue == pytest.approx(
        robust.wald_test(both).pvalue
    )
    with pytest.raises(ValueError, match="has no standard error"):
        results.t_test(
            np.eye(len(cov))[results.model.param_names.index("initial_seasonal.11")],
            cov_p=cov,
        )
    with pytest.raises(ValueError, match="cov_p has shape"):
        results.t_test("ads = 0", cov_p=np.eye(2))


@pytest.mark.parametrize(
    "fit",
    [
        ses,
        brown,
        holt_winters,
        lambda y: ETS(y, initialization_method="heuristic").fit(),
        auto_ets,
    ],
)
def test_any_summary_is_written_in_any_format(y, fit):
    summary = fit(y).summary()
    latex = summary.as_latex()
    assert latex.count(r"\begin{tabular}") == latex.count(r"\end{tabular}") >= 3
    for text in latex, summary.as_html(), summary.as_csv():
        assert "Jarque-Bera" in text
        assert "ovariance matrix" in text


@pytest.mark.parametrize("code", ["ANN", "MMN"])
@pytest.mark.parametrize("emptied", [False, True])
def test_anything_can_be_inspected(y, code, emptied):
    results = ETS(y, **form(code)).fit()
    if emptied:
        results.remove_data()
    assert "fit" in dict(inspect.getmembers(results.model))
    assert "llf" in dict(inspect.getmembers(results))
    assert hasattr(results.model, "ssm") == (code == "ANN" and not emptied)


class Tagged(ETSX):
    def __init__(self, endog, exog, tag):
        super().__init__(endog, exog, trend="add")
        self.tag = tag


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_copy_keeps_the_subclass_and_what_is_fixed(sales, duplicate):
    model = Tagged(*sales, tag=["north"])
    with model.fix_params({"ads": 1.0}):
        twin, expected = duplicate(model), model.fit()
    assert (type(twin), twin.tag) == (Tagged, ["north"])
    assert_array_equal(twin.fit().params, expected.params)
    assert model.fit().params["ads"] != 1
    assert type(duplicate(expected).model) is Tagged


def test_results_open_without_their_subclass(y):
    class Local(ETS):
        pass

    results = Local(y).fit()
    assert_array_equal(
        pickle.loads(pickle.dumps(results)).forecast(2), results.forecast(2)
    )


def test_the_summary_shows_a_small_scale_and_the_years():
    results = ETS((monthly(37) * 1e-5).set_axis(range(1980, 2017))).fit()
    text = str(results.summary())
    assert f"{np.mean(results.resid**2):.2e}" in text
    assert " 1980 " in text
    assert "- 2016" in text
    assert "unstable" not in text


def test_the_summary_says_that_a_model_is_unstable(y):
    results = ETS(y).smooth([2.1, 100])
    results.remove_data()
    assert "grow by a factor of 1.1000" in str(
        pickle.loads(pickle.dumps(results)).summary()
    )
