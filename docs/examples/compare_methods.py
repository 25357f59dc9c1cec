"""The four additive methods on sea temperature, refitted at every origin."""

from functools import partial

import pandas as pd
from statsmodels.datasets import elnino

from sm_eswr import brown, cross_validate, holt_winters, ses, trend_season_tests

values = elnino.load().data.drop(columns="YEAR").to_numpy().ravel()
y = pd.Series(values, pd.period_range("1950-01", periods=len(values), freq="M"))[
    "1996":
]
print(trend_season_tests(y).summary())

methods = {
    "simple": ses,
    "Brown": brown,
    "seasonal": partial(holt_winters, trend=None),
    "Winters": holt_winters,
}
found = cross_validate(methods, y, horizons=[1, 3, 6], initial=120, refit=True)
print(found.table("RMSE").round(3))
