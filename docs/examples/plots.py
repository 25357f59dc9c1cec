"""The four plots, for US output on investment. The first is the README's picture."""

import pandas as pd
from matplotlib import pyplot
from statsmodels.datasets import macrodata

from sm_eswr import ESWR

data = macrodata.load().data
data.index = pd.period_range("1959Q1", periods=len(data), freq="Q")
past, future = data[:-12], data[-12:]
results = ESWR(past.realgdp, past[["realinv"]], trend="add").fit()

figure = pyplot.figure(figsize=(11, 3.4), layout="constrained")
left, right = figure.subfigures(1, 2)
results.plot_forecast(12, exog=future, history=40, ax=left.subplots())
results.plot_coefficients(right)

results.plot_components()
results.plot_diagnostics()
pyplot.show()
