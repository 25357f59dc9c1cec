"""How well the coefficients are known in each period."""

import numpy as np

from .belief import uncertainty
from .estimate import Estimate
from .form import Array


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
