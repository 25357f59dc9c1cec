"""Pictures of US output on unemployment. The first is the README's."""

import pandas as pd
from matplotlib import pyplot
from statsmodels.datasets import macrodata

from sm_eswr import auto_ets

data = macrodata.load().data
data.index = pd.period_range("1959Q1", periods=len(data), freq="Q")
past, future = data[:-12], data[-12:]
results = auto_ets(past.realgdp, past[["unemp"]], combine=True)

figure = pyplot.figure(figsize=(11, 3.4), layout="constrained")
left, right = figure.subfigures(1, 2)
ax = left.subplots()
results.plot_forecast(12, future, history=40, ax=ax)
ax.plot(future.realgdp.to_timestamp(), ".", color="0.25", label="what came")
ax.legend(frameon=False)
results.plot_coefficients(fig=right)

results.plot_components()
results.plot_explanation(12, future)
results.members[0].plot_diagnostics()
pyplot.show()
