"""US output on unemployment: one call for a forecast, and one model to read."""

import pandas as pd
from statsmodels.datasets import macrodata

from sm_eswr import ESWR, auto_ets

data = macrodata.load().data
data.index = pd.period_range("1959Q1", periods=len(data), freq="Q")
past, future = data[:-12], data[-12:]

results = auto_ets(past.realgdp, past[["unemp"]], combine=True)
print(results.summary())
print(results.get_forecast(12, future).conf_int().assign(actual=future.realgdp))
print(results.explain(12, future))

named = ESWR(past.realgdp, past[["unemp"]], trend="add").fit()
print(named.summary())
print(named.coefficient_intervals().tail())
