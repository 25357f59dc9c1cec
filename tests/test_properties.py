"""On any data, a model gives finite results or a ValueError of our own making."""

import re

import numpy as np
import pytest
from cases import CODES, form
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from sm_eswr import ESWR, ETS, ETSX

pytestmark = pytest.mark.filterwarnings(
    "ignore::statsmodels.tools.sm_exceptions.ModelWarning"
)
QUICK = settings(
    phases=[Phase.generate],
    max_examples=400,
    derandomize=True,
    deadline=None,
    database=None,
)
REFUSALS = re.compile("needs at least|strictly positive|all missing|overflow")
VALUES = st.one_of(
    st.sampled_from([1.0, 2.0, 1e-9, 1e9, np.nan]),
    st.floats(0.5, 100),
    st.integers(1, 3),
)


@st.composite
def awkward(draw):
    y = np.array(draw(st.lists(VALUES, min_size=1, max_size=12)), float)
    y = np.resize(y, draw(st.integers(1, 40)))
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    y *= rng.lognormal(0, draw(st.sampled_from([0, 1e-12, 0.1, 2])), len(y))
    y = (y - draw(st.sampled_from([0, 0, 0, 1]))) * draw(
        st.sampled_from([1, 1e-30, 1e30])
    )
    z = rng.choice(
        draw(st.sampled_from([[0], [0, 1], [1e-9, 0, 1e6], [1, 2, 3.5]])),
        (len(y) + 5, 2),
    )
    return y, z


@QUICK
@given(
    awkward(),
    st.sampled_from(CODES),
    st.sampled_from([ETS, ETSX, ESWR]),
    st.integers(2, 7),
    st.sampled_from(["estimated", "estimated", "heuristic", "first", "backcast"]),
)
def test_finite_results_or_a_clear_error(data, code, family, period, method):
    (y, z), options = data, form(code, period) | {"initialization_method": method}
    past, future = ((), None) if family is ETS else ((z[:-5],), z[-5:])
    try:
        results = family(y, *past, **options).fit()
        frame = results.get_forecast(
            5, future, simulate_repetitions=20, rng=0
        ).summary_frame()
    except ValueError as error:
        if not REFUSALS.search(str(error)):
            raise
        return
    assert np.isfinite(frame).all(axis=None)
    assert (frame.pi_lower <= frame.pi_upper).all()
    assert np.isfinite([results.llf, *results.params, *results.fittedvalues]).all()
    assert results.summary().tables
