"""Linear forms as matrices."""

from typing import NamedTuple

import numpy as np

from . import limits
from .form import ALPHA, BETA, GAMMA, PHI, RHO, Array, Form
from .phases import ticks_of
from .regressors import drive
from .sample import NotAvailableError, Sample


class Matrices(NamedTuple):
    """``y[t] = w[t] @ x + eps``, and then ``x = F[t] @ x + g[t] * eps``.

    The state ``x`` is the level, the trend, each season's factors (most recent first),
    the coefficients, the held errors of those that switch, and an AR(1) error.

    Attributes
    ----------
    w : ndarray, shape (nobs, k)
    F : ndarray, shape (nobs, k, k)
    g : ndarray, shape (nobs, k)
    """

    w: Array
    F: Array
    g: Array


def require_linear(form: Form, what: str) -> None:
    if form.learns:
        raise NotAvailableError(
            f'{what} needs gains that are known in advance, but under update="kalman" '
            'they follow the errors. Use ETSX, or update="normalized".'
        )
    if form.multiplicative:
        parts = [p for p in ("error", "trend", "seasonal") if getattr(form, p) == "mul"]
        raise NotAvailableError(
            f"{what} needs a linear form, but {form.name} is nonlinear: it has a "
            f"multiplicative {' and '.join(parts)} component. Use additive ones."
        )


def state_slots(form: Form) -> list[int]:
    """Where each element of the matrices' state lies in theta."""
    layout = form.layout
    slots = [layout.level] + [layout.trend] * bool(form.trend)
    for block in layout.blocks:
        slots += range(block.stop - 1, block.start - 1, -1)
    slots += range(layout.coef.start, layout.coef.stop)
    if form.update == "switching":
        slots += [
            layout.held.start + i for i, moves in enumerate(form.varying) if moves
        ]
    return slots + [layout.error] * form.autocorrelated


def matrices(sample: Sample, theta: Array) -> Matrices:
    """One row of each matrix for each period, or a single row if none varies."""
    form, layout = sample.form, sample.form.layout
    at = {slot: i for i, slot in enumerate(state_slots(form))}
    x, gains, _ = drive(form, sample.z, sample.presample.memory)
    ticks = ticks_of(sample.presample.phases, len(sample.y)) if form.periods else None
    rows, size = 1 if x is None and ticks is None else len(sample.y), len(at)
    remedy = "Use a shorter series or period."
    limits.check(rows * size**2, limits.CELLS, "The size of the matrices", remedy)
    w = np.zeros((rows, size))
    g = np.zeros((rows, size))
    F = np.zeros((rows, size, size))

    w[:, 0], F[:, 0, 0], g[:, 0] = 1, 1, theta[ALPHA]
    if form.trend:
        w[:, 1] = F[:, 0, 1] = F[:, 1, 1] = theta[PHI]
        g[:, 1] = theta[BETA]
    for i, block in enumerate(layout.blocks):
        newest, oldest = at[block.stop - 1], at[block.start]
        w[:, oldest], F[:, newest, oldest], g[:, newest] = 1, 1, theta[GAMMA + i]
        F[:, range(newest + 1, oldest + 1), range(newest, oldest)] = 1
    for i in range(len(form.regressors) if x is not None else 0):
        coef = at[layout.coef.start + i]
        w[:, coef], F[:, coef, coef] = x[:, i], 1  # type: ignore[index]
        if form.update:
            F[:, 0, coef] = w[:, coef]
        if gains is not None:
            g[:, coef] = theta[layout.coef_weight.start + i] * gains[:, i]
            if (held := at.get(layout.held.start + i)) is not None:
                F[:, coef, held] = g[:, coef]
                F[:, held, held] = g[:, held] = gains[:, i] == 0
    if form.autocorrelated:
        w[:, -1], g[:, -1] = theta[RHO], 1
        F[:, :, -1] = theta[RHO] * g
    skipped = np.zeros(0, int) if ticks is None else np.diff(ticks) - 1
    for t in np.flatnonzero(skipped):
        for block in layout.blocks:  # each ring turns on by the phases that are skipped
            ring, turn = slice(at[block.stop - 1], at[block.start] + 1), skipped[t]
            F[t, ring], g[t, ring] = (
                np.roll(F[t, ring], turn, 0),
                np.roll(g[t, ring], turn),
            )
    return Matrices(w, F, g)
