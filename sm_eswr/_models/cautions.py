"""What a user must hear before and after a fit."""

import numpy as np
from statsmodels.tools.sm_exceptions import (
    CollinearityWarning,
    ConvergenceWarning,
    EstimationWarning,
)

from .._estimation.collinearity import redundant_columns
from .._estimation.estimate import Estimate, Search
from .._estimation.form import BUILT_IN
from .._estimation.long_seasons import is_long
from .._estimation.sample import Sample, require_whole
from .._estimation.theory import runaway_growth
from .._warnings import warn


def check_enough(sample: Sample, search: Search) -> None:
    form = sample.form
    points = len(sample.y) - np.count_nonzero(np.isnan(sample.y))
    needed = sample.space.holding(search.fixed).n_free + 1
    if form.fourier or (is_long(form) and sample.spec.initialization != "known"):
        needed = max(needed, int(max(form.lengths)) + 1)
    if points < needed:
        raise ValueError(
            f"{form.name} needs at least {needed} observations, but endog has {points}. "
            "Give more, drop a component, or let auto_ets choose."
        )


def check_before(sample: Sample, search: Search) -> None:
    sample.require_data()
    require_whole(sample.presample.origin is None)
    check_enough(sample, search)
    form = sample.form
    if sample.z is not None and "coef" not in sample.spec.initial:
        names = sample.space.names
        held = {form.layout.slots[name] for name in names if name in search.fixed}
        settled = {*BUILT_IN, *(name for name, _, _ in sample.spec.prior)}
        faults = [
            f"{form.regressors[i]!r} {reason}"
            for i, reason in redundant_columns(
                form, sample.y, sample.z, sample.presample.phases
            )
            if form.layout.coef.start + i not in held
            and form.regressors[i] not in settled
        ]
        if faults:
            warn(
                f"In exog, {'; '.join(faults)}. The data cannot tell such a coefficient "
                "from the rest. Drop the column.",
                CollinearityWarning,
            )


def check_after(estimate: Estimate) -> None:
    name = estimate.sample.form.name
    if estimate.explosive:
        warn(
            f"The fit of {name} is explosive: its forecasts soon leave the range of the "
            "data far behind. Check for outliers, or use a simpler form.",
            EstimationWarning,
        )
    warn_if_unstable(estimate)


def warn_if_unstable(estimate: Estimate) -> None:
    sample, theta = estimate.sample, estimate.theta
    if sample.form.learns or not theta[sample.form.layout.coef_weight].any():
        return
    if growth := runaway_growth(sample, theta):
        warn(
            f"The fit of {sample.form.name} is unstable: errors in its states grow by a "
            f'factor of {growth:.4f} a period. Use update="normalized", a larger '
            "threshold, or fewer time-varying coefficients.",
            EstimationWarning,
        )


def warn_unconverged(estimate: Estimate) -> None:
    if not estimate.converged:
        warn(
            f"{estimate.sample.form.name} did not converge in {estimate.search.steps} "
            "steps. Raise maxiter, or use a simpler form.",
            ConvergenceWarning,
        )
