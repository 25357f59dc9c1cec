"""The four plots, for US investment on GDP and the interest rate."""

import pandas as pd
from matplotlib import pyplot
from statsmodels.datasets import macrodata

from sm_eswr import ESWR

data = macrodata.load().data
data.index = pd.period_range("1959Q1", periods=len(data), freq="Q")
past, future = data[:-12], data[-12:]

results = ESWR.from_formula("realinv ~ realgdp + tbilrate", past, trend="add").fit()
results.plot_forecast(12, future, history=60)
results.plot_components()
results.plot_coefficients()
results.plot_diagnostics()
pyplot.show()
