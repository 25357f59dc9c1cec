"""US consumption on income and the interest rate, with coefficients that move."""

import pandas as pd
from statsmodels.datasets import macrodata

from sm_eswr import ESWR

data = macrodata.load().data
data.index = pd.period_range("1959Q1", periods=len(data), freq="Q")
past, future = data[:-8], data[-8:]
regressors = ["realdpi", "tbilrate"]

results = ESWR(past.realcons, past[regressors], trend="add").fit()
print(results.summary())
print(results.coefficients.tail())

forecast = results.get_forecast(8, exog=future[regressors]).summary_frame()
print(forecast[["mean", "pi_lower", "pi_upper"]].assign(actual=future.realcons))
