"""Finds regressors whose coefficients the data cannot identify."""

import numpy as np

from .form import Array, Form
from .phases import Phases, phase_counts


def redundant_columns(
    form: Form, y: Array, z: Array, phases: Phases | None
) -> list[tuple[int, str]]:
    """Each column that the level, trend, season or earlier columns explain, and why."""
    observed = ~np.isnan(y)
    time = np.flatnonzero(observed)
    z = z[observed]
    centred = z - z.mean(axis=0)
    sizes = np.linalg.norm(centred, axis=0)
    constant = sizes <= 1e-13 * np.linalg.norm(z, axis=0)
    rest = np.column_stack([time - time.mean(), centred / np.where(constant, 1, sizes)])

    def explained() -> list[int]:
        return np.flatnonzero(np.linalg.norm(rest[:, 1:], axis=0) < 1e-6).tolist()

    reasons = dict.fromkeys(np.flatnonzero(constant).tolist(), "is constant")
    for period in form.smoothed:
        phase = phase_counts(phases, len(y))[time] % period
        totals = np.zeros((period, rest.shape[1]))
        np.add.at(totals, phase, rest)
        rest -= totals[phase] / np.bincount(phase)[phase, None]
    for i in explained():
        reasons.setdefault(i, "repeats with the season")
    if form.trend and rest[:, 0].any():
        line = rest[:, 0] / np.linalg.norm(rest[:, 0])
        rest -= np.outer(line, line @ rest)
    for i in explained():
        reasons.setdefault(i, "is collinear with the trend")

    columns = rest[:, 1:]
    for i in range(z.shape[1]):
        size = np.linalg.norm(columns[:, i])
        if i in reasons:
            continue
        if size < 1e-6:
            earlier = [j for j in range(i) if j not in reasons]
            parts = np.linalg.lstsq(
                centred[:, earlier] / sizes[earlier], centred[:, i]
            )[0]
            used = np.abs(parts) > 1e-4 * sizes[i]
            names = ", ".join(
                repr(form.regressors[j]) for j in np.compress(used, earlier)
            )
            reasons[i] = f"is collinear with {names}"
        else:
            unit = columns[:, i] / size
            columns[:, i + 1 :] -= np.outer(unit, unit @ columns[:, i + 1 :])
    return sorted(reasons.items())
