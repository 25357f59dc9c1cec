"""Makes the regressors' effects unbiased some periods ahead.

The likelihood is of one step. There the level takes up a part of any promotion that lasts,
and a forecast from before the promotion would lack that part.
"""

import numpy as np

from ..._estimation.form import BUILT_IN, Array
from .fit import Posed
from .model import HEAD, REVERSION

_AHEAD = 14  # periods


def unbiased(
    posed: Posed, theta: Array, states: Array, kept: Array, discount: float
) -> Array:
    """A Poisson regression's step from `theta`, as `DemandFit` has it.

    `states` are the level and the long-run mean before each period, and `kept` the share of
    each coefficient that its prior leaves to the data.
    """
    setting, first, seen = posed.setting, posed.form.edges[-1], posed.y == posed.y
    is_free = np.array([name not in BUILT_IN for name in posed.form.design.names], bool)
    origins = (np.arange(len(seen)) - _AHEAD).clip(0)
    (level, mean), steps = states[origins].T, np.arange(len(seen)) - origins
    if theta[REVERSION] < 0:
        level = np.maximum(level + theta[REVERSION] * (mean - level) * steps, level / 4)
    else:
        level = mean + (level - mean) * (1 - theta[REVERSION]) ** _AHEAD
    logs = theta[HEAD + setting.seasons].sum(axis=1) + setting.x @ theta[first:]
    means, x = (level * np.exp(logs))[seen], setting.x[seen][:, is_free]
    weights = discount ** np.arange(len(seen))[::-1][seen]
    means, y = weights * means, weights * posed.y[seen]
    if not means.any():
        return theta
    errors = y - means * y.sum() / means.sum()
    x = x - np.average(x, axis=0, weights=means)
    squares = x.T * means @ x
    ridge = squares.diagonal() * (1 / kept[is_free].clip(1e-6, 0.999) - 1) + 1e-9
    step, theta = np.linalg.solve(squares + np.diag(ridge), errors @ x), theta.copy()
    theta[first:][is_free] += step / max(np.ptp(x @ step), 1)
    return theta
