"""A series' calendar terms as a table, and in a sentence."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .terms import Terms
from .times import NamedDays

_NAMED = 5  # effects in the sentence


def effects_table(terms: Terms | None, holidays: NamedDays | None) -> pd.DataFrame:
    """In the unit of the data at its last level, with 95% intervals."""
    listed = terms.listed(holidays) if terms else []
    effects, deviations = np.reshape([each[1:] for each in listed], (-1, 2)).T
    table = effects[:, None] + deviations[:, None] * ndtri([0.5, 0.025, 0.975])
    if terms is not None and terms.adds:
        table = np.where(table == -np.inf, -terms.level, table)
    elif terms is not None:
        table = terms.level * np.expm1(table)
    index = pd.Index([each.name for each in listed], object, name="term")
    return pd.DataFrame(table, index, ["effect", "lower", "upper"])


def describe_terms(terms: Terms | None, holidays: NamedDays | None) -> list[str]:
    if terms is None:
        return []
    listed, said = terms.listed(holidays), []
    for name, effect, _ in listed[:_NAMED]:
        size = f"{effect:+.3g}" if terms.adds else f"{100 * np.expm1(effect):+.3g}%"
        said.append(name if effect == -np.inf else f"{name} ({size})")
    more = f"; and {len(listed) - _NAMED} more in calendar_effects" * (
        len(listed) > _NAMED
    )
    return [f"The calendar matters: {'; '.join(said)}{more}."]
