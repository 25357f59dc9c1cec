"""The search's shortcuts, single precision and pauses, do not show in its results."""

import numpy as np
import pytest
from cases import form, monthly

from sm_eswr import ETS, auto_ets


@pytest.mark.parametrize("period", [2, 4, 7, 12, 13, 24, 31])
@pytest.mark.parametrize("code", ["ANN", "AAdN", "ANA", "AAdA", "MNM", "MAdM"])
def test_sizes_that_a_float_holds_fit_as_those_that_it_cannot(code, period):
    rng = np.random.default_rng(period)
    season = np.resize(rng.uniform(0.8, 1.2, period), 150)
    y = monthly(150, seed=period).to_numpy() * season

    def likelihood(scale):
        return ETS(y * scale, **form(code, period)).fit().llf + len(y) * np.log(scale)

    in_doubles = likelihood(2.0**70)
    for scale in 2.0**-25, 1, 2.0**28:  # the first and the last are near the limits
        assert likelihood(scale) == pytest.approx(in_doubles, abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_the_chosen_form_is_polished_and_the_losers_nearly(seed):
    y = monthly(seed=seed)
    results = auto_ets(y)
    table = results.candidates
    alone = [
        auto_ets(y, model=label[4:-1].replace(",", "")).llf for label in table.form
    ]
    assert results.llf == pytest.approx(alone[table.criterion.argmin()], abs=1e-8)
    assert table.llf.tolist() == pytest.approx(alone, abs=1e-3)
