"""The candidates worth fitting. A new kind of member is entered here."""

from functools import lru_cache

from .._families.protocol import Candidate
from .backtest import periodic_candidates
from .demand import demand_candidates
from .dynamic import families
from .forms import candidate_for, first_keys, reserves, shrinks
from .options import Options


@lru_cache(maxsize=256)
def propose(options: Options, names: tuple[str, ...]) -> tuple[Candidate, ...]:
    """`names` are the regressors. The search for their roles needs `first_keys` first."""
    forms = [candidate_for(options, names, key) for key in first_keys(options, names)]
    learners = families(options, names) if shrinks(options, names) else []
    return (
        *forms,
        *(family[0] for family in learners),
        *demand_candidates(options, names),
        *periodic_candidates(options, names),
        *reserves(options, names),
    )
