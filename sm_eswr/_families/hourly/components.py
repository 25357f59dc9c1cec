"""A model for each hour of the day, as a sum of a level, seasons and effects."""

import numpy as np

from ..._estimation.explanation import (
    CARRIED,
    COLUMN_RANK,
    LEVEL,
    Explanation,
    Part,
    season_part,
    shared_out,
)
from ..._estimation.form import Array
from .model import Grid, Moment, Periodic


def periodic_parts(
    model: Periodic, moment: Moment, grid: Grid, places: np.ndarray, centres: Array
) -> Explanation:
    """Of the predictions `centres` at those places; the parts are on the data's scale."""
    form = model.form
    lanes = model.filter.run(moment.states.copy(), grid.data, True)[1]
    effects = np.resize(model.effects, (len(lanes), len(model.usual)))
    lanes[:, 1:, 0] -= model.usual
    # What the regressors usually do at that hour is theirs, and no season.
    levels, factors = (lanes[:, 0] - (effects[..., None] * lanes[:, 1:]).sum(axis=1)).T
    level = levels.reshape(-1, form.period).mean(axis=1).repeat(form.period)
    seasons = [levels - level, factors][: len(form.periods)]
    seasons += [
        harmonics.at(moment.tick + np.arange(len(level)))
        for harmonics in model.harmonics
    ]
    parts = {LEVEL: level[places]}
    for length, season in zip(form.periods + form.fourier, seasons, strict=True):
        parts[season_part(length, len(seasons))] = season[places]
    moves = (effects * (grid.data[:, 1:] - model.usual))[places]
    for term, effect in zip(form.design.terms, moves.T, strict=True):
        part = Part(COLUMN_RANK, term.source)
        parts[part] = parts.get(part, 0) + effect
    parts[CARRIED] = centres - sum(parts.values())
    return dict(
        zip(parts, shared_out(list(parts.values()), model.scale.back), strict=True)
    )
