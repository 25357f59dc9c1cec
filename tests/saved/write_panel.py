"""Writes the current format's panel. Run it once for each new format, and keep old files."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))
from catalogues import cut, long, seasonal

from sm_eswr import fit_panel
from sm_eswr._catalogue.archive import FORMAT

days, rng = pd.date_range(end="2024-03-01", periods=130), np.random.default_rng(0)
series = {
    "long": seasonal(days, 7, 0),
    "six days": seasonal(days[days.day_of_week < 6][-40:], 6, 0),
    "young": seasonal(days[-9:], 7, 1),
    "slow": pd.Series(rng.poisson(0.8, 30), days[-30:]),
    "launched": seasonal(days[-40:], 7, 2).round() * (np.arange(40) > 15),
    "alone": seasonal(days[-20:], 7, 3),
}
table = long(series).assign(
    group=lambda t: t.unique_id.map({"alone": "other"}).fillna("all"),
    offer=lambda t: np.where(t.index % 5, "none", "flyer"),
)
hours = long(
    {"a": seasonal(pd.RangeIndex(150), 6, 0), "b": seasonal(pd.RangeIndex(30), 6, 1)}
)
panels = {
    "": (table, {"regressors": "offer", "pool": "group", "holidays": ["2024-01-01"]}),
    "_hours": (hours, {"seasonal_periods": (6, 12)}),
}
for suffix, (table, options) in panels.items():
    file = Path(__file__).with_name(f"panel_{FORMAT}{suffix}.zip")
    file.touch(exist_ok=False)
    known, ahead = cut(table, 2)
    past, rows = cut(known, 1)
    future = ahead.drop(columns="y") if "regressors" in options else None
    fitted = fit_panel(past, **options)
    fitted.save(file)
    found = fitted.update(rows).forecast(2, future, level=80)
    entry = {
        "rows": rows.to_dict("list"),
        "future": None if future is None else future.to_dict("list"),
        "times": found.ds.astype(str).tolist(),
        "forecasts": found[["mean", "lo-80", "hi-80"]].to_numpy().tolist(),
    }
    file.with_suffix(".json").write_text(json.dumps(entry, default=str) + "\n")
