"""Which choices the core can make on its own, and the lanes that it needs for them."""

import numpy as np

from .._core import Express, Lane, Recursion
from .._estimation.estimate import Search
from .._estimation.origin import plain_future
from .choice import Choice
from .entrant import Entrant, first_entrants


def suits_express(choice: Choice, with_variance: bool) -> bool:
    """Whether, without regressors, nothing has to be prepared or simulated."""
    entrants = first_entrants(choice, ())
    if choice.boxcox is not None or any(entrant.spec.given for entrant in entrants):
        return False
    # After a multi-step fit, intervals allow for the residuals' autocorrelation.
    is_exact = choice.horizon <= 1 and all(e.form.has_moments for e in entrants)
    return is_exact or not with_variance


def express_for(choice: Choice, steps: int, with_variance: bool) -> Express:
    """Its lanes are in the order of `first_entrants`."""
    search = Search(horizon=choice.horizon)
    lanes = [_lane(entrant, search, steps) for entrant in first_entrants(choice, ())]
    return Express(lanes, choice.ic, choice.combine, with_variance)


def _lane(entrant: Entrant, search: Search, steps: int) -> Lane:
    form, space = entrant.form, entrant.spec.space
    recursion = Recursion(form.layout.shape, form.periods, np.zeros(1))
    problem = search.problem(recursion, space.plan(None, erratic=True))
    future, df = plain_future(form.layout, form.periods, steps), space.n_free + 1
    return Lane(problem, future, df, entrant.needed(df))
