"""The series of a shard that need a person's look."""

import numpy as np
import pandas as pd

from .._core import Halt
from .alerts import REASONS, changes_in
from .restored import Restored
from .shard import Shard

_RECENT = 28  # periods, whose mean is a silent series' rate
_CHANCE = 1e-4  # that its usual gaps make as long a one


def exceptions(shard: Shard, end: pd.Index) -> pd.DataFrame:
    """Their "label", "reason" and "size". `end` has the panel's last time."""
    history, has_model = shard.history, shard.notes["members"] > 0
    reasons, sizes = np.full(len(history), None), np.zeros(len(history))
    reasons[~has_model] = "no model"

    def judge(restored: Restored, _: Halt) -> None:
        codes, own = changes_in(restored, restored.lengths)
        reasons[restored.block.numbers], sizes[restored.block.numbers] = (
            REASONS[codes],
            own,
        )

    shard.troubled(shard.each_block(judge, has_model))
    spans, lags = history.spans, history.spans.lags(end)
    ends_blank = np.isnan(np.append(history.y, 0)[spans.edges[1:] - 1])
    for number in np.flatnonzero(has_model & ((lags > 0) | ends_blank)).tolist():
        y = history.y[rows := history.rows_of(number)]
        seen = np.flatnonzero(y == y)
        silence = lags[number] + len(y) - 1 - seen[-1]
        is_sold_out = not lags[number] and history.is_sold_out(rows.stop - 1)
        if (
            is_sold_out
            or (1 - len(seen) / (seen[-1] - seen[0] + 1)) ** silence < _CHANCE
        ):
            reasons[number] = "sold out" if is_sold_out else "stale"
            sizes[number] = silence * np.abs(y[seen[-_RECENT:]]).mean()
    listed = np.flatnonzero(pd.notna(reasons))
    labels = pd.Series(history.keys.labels[listed].tolist(), dtype=object)
    return pd.DataFrame(
        {"label": labels, "reason": reasons[listed], "size": sizes[listed]}
    )
