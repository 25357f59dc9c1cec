"""How often fits reach the best log-likelihood known, over M3 and the usual forms.

The best known is the highest of our fit, 30 random restarts and ETSModel's fit.
ETSModel updates a multiplicative season by Winters' rule, so it is compared with our
fit under that rule, and its estimates are one more restart under ours.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from competitions import Series, cached, load, usual_forms
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

RESTARTS = 30


def fit_etsmodel(series: Series) -> list[tuple[float, np.ndarray]]:
    fits = []
    for form in usual_forms(series.period):
        model = ETSModel(series.train, **form)
        params = model.fit(disp=False, return_params=True)
        fits.append((model.loglike(params), params))
    return fits
