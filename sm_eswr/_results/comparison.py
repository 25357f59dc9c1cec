"""The likelihood ratio of two nested models."""

import numpy as np
from scipy import stats

from .._estimation.constancy import drift_ratio
from .._estimation.estimate import Estimate
from .._estimation.form import PHI, RHO

_SLIGHT = 1e-3  # ratio, which is the optimiser's doing
_EDGE = 2e-4  # from a bound, within which a weight lies on it


def likelihood_ratio(
    full: Estimate, restricted: Estimate
) -> tuple[float, float, float]:
    """The statistic, its p-value and the number of restrictions."""
    _check_comparable(full, restricted)
    free, kept = _free(full), _free(restricted)
    if full.sample.form.learns or restricted.sample.form.learns:
        return _of_drifts(full, restricted)
    if not set(kept) < set(free):
        others = sorted(set(kept) - set(free))
        raise ValueError(
            "restricted is not nested in this model: it must estimate some of this one's "
            f"parameters and no others, but has {others or 'them all'}. "
            "Swap the two, or compare their aicc."
        )
    values = dict(zip(restricted.sample.space.names, restricted.params, strict=True))
    weights = [
        n for n in free if n not in kept and free[n] < full.sample.form.layout.level
    ]
    # An absent weight is 0, and an absent damping 1.
    on_bounds = sum(
        free[name] != RHO
        and abs(values.get(name, free[name] == PHI) - 0.5) > 0.5 - _EDGE
        for name in weights
    )
    statistic, df = 2 * (full.loglike - restricted.loglike), full.df - restricted.df
    return _tested(statistic, df, int(on_bounds))


def _free(fit: Estimate) -> dict[str, int]:
    """A coefficient has one name, whether it moves or not."""
    space = fit.space
    slots = zip(space.names, space.slots.tolist(), strict=True)
    return {
        name.removeprefix("initial_coef."): slot
        for name, slot in slots
        if slot in space.free
    }


def _check_comparable(full: Estimate, restricted: Estimate) -> None:
    for each in full, restricted:
        each.sample.require_data()
        if each.search.horizon:
            raise ValueError(
                "A fit with horizon does not maximise the likelihood. Drop that."
            )
    one, other = full.sample, restricted.sample
    if not np.array_equal(one.raw, other.raw, equal_nan=True):
        raise ValueError(
            "The two likelihoods are of different observations. Fit both to the same series; "
            "if their lags differ, set its first values to NaN."
        )
    if (one.power, one.form.error, one.form.robust) != (
        other.power,
        other.form.error,
        other.form.robust,
    ):
        raise ValueError(
            "The models differ in error, boxcox or robust, so they are not nested. "
            "Match those, or compare their aicc."
        )


def _of_drifts(full: Estimate, restricted: Estimate) -> tuple[float, float, float]:
    """The Kalman rule integrates coefficients out, so only its drifts can be compared."""
    one, other = full.sample.form, restricted.sample.form
    free, kept = (
        {name for name in _free(each) if name not in one.regressors}
        for each in (full, restricted)
    )
    drifts = [
        n.removeprefix("smoothing_coef.") for n in free - kept if "smoothing_coef." in n
    ]
    is_alike = set(one.regressors) == set(other.regressors) and not other.is_differenced
    if not (
        one.learns and is_alike and kept < free and len(drifts) == len(free - kept)
    ):
        raise ValueError(
            "Under the Kalman rule, restricted must be this model with fewer moving "
            "coefficients, or its ETSX. To test a fixed coefficient, use t_test()."
        )
    return _tested(drift_ratio(full, drifts), len(drifts), len(drifts))


def _tested(statistic: float, df: int, on_bounds: int) -> tuple[float, float, float]:
    """Each parameter on a bound stays there half of the time, and then takes no df."""
    if statistic < _SLIGHT:
        return 0.0, 1.0, float(df)
    staying = np.arange(on_bounds + 1)
    tails = np.nan_to_num(stats.chi2.sf(statistic, df - staying))
    return (
        float(statistic),
        float(stats.binom.pmf(staying, on_bounds, 0.5) @ tails),
        float(df),
    )
