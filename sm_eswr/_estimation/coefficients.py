"""How well the coefficients are known in each period, and whether they move at all."""

from dataclasses import replace

import numpy as np
from scipy.stats import chi2

from .._core import KalmanProblem
from .belief import uncertainty
from .estimate import Estimate, Search
from .form import BUILT_IN, Array
from .learning import search_kalman
from .presample import first_presample
from .sample import Sample

_SMALL = 100_000  # periods times squared parameters


def path_variances(estimate: Estimate, cov: Array) -> Array:
    """Of each coefficient after each period; `cov` is that of the parameters.

    Under the rules with a fixed gain a path follows from the parameters, so only they
    are in doubt. It is NaN for a coefficient that lacks a standard error.
    """
    sample, layout = estimate.sample, estimate.sample.form.layout
    if sample.form.learns:
        return estimate.sigma2 * uncertainty(sample.recursion, estimate.theta)[2]
    columns = slice(3, 3 + len(sample.form.regressors))
    errors = np.sqrt(np.diag(cov))
    known = np.flatnonzero(errors > 0)
    variances = np.zeros((len(sample.y), len(sample.form.regressors)))
    if estimate.theta[layout.coef_weight].any() and len(known):
        steps = 1e-4 * np.diag(errors)[known]
        paths = [
            sample.recursion.paths(sample.theta(estimate.params + step))[:, columns]
            for step in (0 * steps[0], *np.nan_to_num(steps))
        ]
        slopes = 1e4 * (np.array(paths[1:]) - paths[0])
        together = cov[np.ix_(known, known)] / np.outer(errors[known], errors[known])
        variances = np.einsum("itc,ij,jtc->tc", slopes, together, slopes, optimize=True)
    for row, slot in enumerate(sample.space.slots):
        column = slot - layout.coef.start
        if 0 <= column < variances.shape[1] and slot in estimate.space.free:
            moves = estimate.theta[layout.coef_weight][column] != 0
            if not moves or np.isnan(errors[row]):
                variances[:, column] = cov[row, row] if estimate.sigma2 else 0
    return variances.clip(0)


def constancy_tests(estimate: Estimate, names: list[str]) -> Array:
    """For each of those regressors, the likelihood ratio of its drift, and the p-value."""
    estimate.sample.require_data()
    estimate.sample.require_whole()
    own, spec = estimate.cleaned.sample, estimate.sample.spec
    if own.form.multiplicative:
        raise ValueError(
            f"test_constancy() needs additive components, unlike {own.form.name}. Test "
            'their form, with boxcox="log" for effects that multiply.'
        )
    varying = tuple(
        name in names and name not in BUILT_IN for name in own.form.regressors
    )
    twin = replace(
        spec,
        form=replace(own.form, update="kalman", varying=varying, robust=0),
        initialization=spec.initialization.replace("backcast", "estimated"),
        initial={name: value for name, value in spec.initial.items() if name != "coef"},
        admissible=False,
        bounds=(),
    )
    shared = {
        name for name in twin.space.names if not name.startswith("smoothing_coef.")
    }
    twin = replace(
        twin, bounds=tuple(each for each in spec.bounds if each[0] in shared)
    )
    before = own.presample
    presample = first_presample(
        twin, own.raw, own.given, before.power, before.phases, before.lag_buffer
    )
    sample = Sample(twin, own.raw, own.given, presample)
    fixed = {
        name: value for name, value in estimate.search.fixed.items() if name in shared
    }

    def least_loss(held: dict[str, float], start: Array) -> KalmanProblem:
        """Starting afresh too guards against a local optimum, where that is cheap."""
        search, starts = (
            Search(fixed | held, tolerance=1e-3),
            [start, None][: 1 + is_small],
        )
        return min(
            (search_kalman(sample, search, s, 0) for s in starts), key=lambda p: p.loss
        )

    is_small = len(own.y) * len(twin.space.names) ** 2 < _SMALL
    known = dict(zip(own.space.names, estimate.params, strict=True))
    start = [
        known[name] if name in shared and name in known else 0.1
        for name in twin.space.names
    ]
    free = least_loss({}, np.array(start))
    params = free.theta[twin.space.slots]
    ratios = [
        2 * (least_loss({f"smoothing_coef.{name}": 0.0}, params).loss - free.loss)
        for name in names
    ]
    statistics = np.where(np.array(ratios) > 1e-3, ratios, 0)
    # No drift lies on a boundary, where the ratio is 0 half of the time.
    return np.c_[statistics, np.where(statistics > 0, chi2.sf(statistics, 1) / 2, 1)]
