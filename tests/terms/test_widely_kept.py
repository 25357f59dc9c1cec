"""Christmas, New Year and Easter count after one occurrence; other days do not."""

import numpy as np
import pandas as pd
import pytest

from sm_eswr import auto_ets


def sales(freq, seed):
    times = pd.date_range("2021-10-01", "2023-01-10", freq=freq)
    truth = pd.Series(100.0 + 30 * (times.day_of_week < 5) + times.hour, times)
    return truth * np.random.default_rng(seed).normal(1, 0.04, len(times)), truth


@pytest.mark.parametrize("freq", ["D", "h"])
@pytest.mark.parametrize(("day", "share"), [("12-25", 0.3), ("12-08", 1)])
def test_one_dip_returns_only_on_a_widely_kept_day(freq, day, share):
    y, truth = sales(freq, 0)
    y.loc[f"2021-{day}"] *= 0.3
    past = y[:"2022-11-30"]
    ratios = auto_ets(past, combine=True).forecast(len(y) - len(past)) / truth
    assert np.mean(ratios.loc[f"2022-{day}"]) == pytest.approx(share, abs=0.12)


def test_noise_seldom_gives_those_days_an_effect():
    fits = (auto_ets(sales("D", seed)[0], combine=True) for seed in range(40))
    assert sum(len(each.calendar_effects) > 0 for each in fits) <= 3
