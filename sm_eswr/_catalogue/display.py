"""A fitted panel in a few lines, for a notebook."""

from collections import Counter
from html import escape
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._calendar.labels import place
from .shard import Shard

_MOST_LISTED = 5


class Overview(NamedTuple):
    """Of one shard."""

    series: int
    ends: pd.Index  # the first and the last time, if it has any
    calendar: str
    absent: str
    tallies: dict[str, Counter[str]]


def overview(shard: Shard) -> Overview:
    spans, notes = shard.history.spans, shard.notes
    read = np.flatnonzero(spans.lengths)
    firsts = spans.times(read, 0 * read).sort_values()
    texts = {
        "Treated as": "treatment",
        "Best forms": "form",
        "Alerts": "alert",
        "Errors": "error",
    }
    tallies = {
        title: Counter(filter(None, notes[name])) for title, name in texts.items()
    }
    tallies["Treated as"] = Counter(t.split(";")[0] for t in notes["treatment"] if t)
    ends, absent = firsts[:1].append(spans.end()), shard.history.listing.absent
    return Overview(len(shard.history), ends, spans.calendars[0].name, absent, tallies)


def as_html(
    parts: list[Overview], ids: tuple[str, ...], regressors: tuple[str, ...]
) -> str:
    first, *others = parts
    ends = first.ends.append([part.ends for part in others]).sort_values()
    rows = {"Series": [f"{sum(part.series for part in parts):,}, by {', '.join(ids)}"]}
    if len(ends):
        span = f"{place(ends, 0)} to {place(ends, len(ends) - 1)}"
        rows["Periods"] = [f"{span}, at the frequency {first.calendar}"]
    rows["Absent rows"] = ["zeros" if first.absent == "zero" else "missing values"]
    rows["Regressors"] = [", ".join(regressors)] * bool(regressors)
    for title in first.tallies:
        tally = sum((part.tallies[title] for part in parts), Counter[str]())
        listed = tally.most_common(_MOST_LISTED)
        rows[title] = [f"{count:,}: {text}" for text, count in listed]
        if rest := tally.total() - sum(count for _, count in listed):
            rows[title].append(f"{rest:,}: others")
    left = 'style="text-align:left;vertical-align:top"'
    body = "".join(
        f"<tr><th {left}>{title}</th><td {left}>{'<br>'.join(map(escape, lines))}</td></tr>"
        for title, lines in rows.items()
        if lines
    )
    plain = 'class="tex2jax_ignore mathjax_ignore"'  # a $ in a name starts no formula
    return f"<table {plain}><caption>FittedPanel</caption>{body}</table>"
