"""The reader of the pickles of release 0.2.0: format 4.

They hold arrays as lists, and small records as tuples. It gives arrays, and a name to
every entry. The layouts describe files that exist, so they never change.
"""

from .layout import Layout, as_is, by_kind, by_name, by_position, each, plain
from .layout import read as read_by
from .plain import State, arrayed


def _arrays(keys: str) -> dict[str, Layout]:
    return dict.fromkeys(keys.split(), arrayed)


# Regressors

CLOSURES = each(by_position(plain("source value is_flag")))
_DESIGN = plain("sources warmup tamed") | {
    "terms": each(by_position(plain("source lag is_logged"))),
    "gates>closures": CLOSURES,
}
_LAG_BUFFER = plain("warmup") | _arrays("shapes before effects")
_MEMORY = _arrays("scales previous anchors")

# Smoothing. A theta holds alpha, beta, phi and rho; a gamma for each season and a weight for
# each regressor; the level, the trend and the last error; the coefficients and their held
# errors; the seasonal factors; if robust, 9 states of the outlier filter; and under the
# Kalman rule its states and covariance.

SPECIFICATION = (
    plain("initialization bounds admissible ties boxcox title drifts prior")
    | plain("gives_means doubt>extra_df is_pooled")
    | _arrays("threshold initial_exog")
    | {
        "form": plain("error trend damped seasonal periods winters autocorrelated")
        | plain("regressors update varying steady>fourier")
        | plain("robust left_out lenient"),
        "initial": by_name(arrayed),
        "design": _DESIGN,
    }
)
SEARCH = plain("fixed horizon grid steps tolerance")
_SUMS = by_position(plain("squares log_scales points magnitude recent sum"))
_ORIGIN = (
    plain("gap")
    | _arrays("theta gap_z")
    | {"memory": _MEMORY, "feed>lag_buffer": _LAG_BUFFER}
)
_PRESAMPLE = (
    plain("power df complete")
    | _arrays("known usual")
    | {"spec": SPECIFICATION, "memory": _MEMORY, "feed>lag_buffer": _LAG_BUFFER}
    | {"origin": _ORIGIN, "past": _SUMS}
)


def _sample(saved: State) -> State:
    """Of the periods that an extension has left behind, it knows the observed ones."""
    sample = read_by(_PRESAMPLE, saved)
    return sample | {"tick": sample["past"]["points"] if sample["origin"] else 0}


_ESTIMATE = (
    plain("converged evaluations explosive persistence widening")
    | _arrays("params theta")
    | {"sample": _sample, "sums": _SUMS, "search": SEARCH, "origin": _ORIGIN}
)

# Counts. A theta holds alpha, the reversion, the mean's weight, the dispersion and the size's
# weight; the level, the long-run mean and the size; the log factors; and the coefficients.

DEMAND_FORM = plain("family periods reverts follows title") | {"design": _DESIGN}
_DEMAND = (
    plain("is_whole df doubt>inflation is_whole_past converged totals")
    | _arrays("theta centre usual moment end")
    | {
        "form": DEMAND_FORM,
        "places": each(by_position({"lag_buffer": _LAG_BUFFER, "tick": as_is})),
    }
)


def _demand(saved: State) -> State:
    demand = read_by(_DEMAND, saved)
    demand["first"], demand["last"] = demand.pop("places")
    return demand


# A model for each hour

_MOMENT = _arrays("states pending") | {
    "counts": by_position(plain("next tick gap")),
    "feed>lag_buffer": _LAG_BUFFER,
}
PERIODIC = (
    plain("inflation")
    | _arrays("coefs hours usual doubts>effect_variances")
    | {
        "form": plain("period days steady>fourier width alpha")
        | plain("holds_week is_robust")
        | {"design": _DESIGN},
        "scale": by_position(plain("centre width")),
        "waves>harmonics": each(by_position({"length": as_is, "sizes": arrayed})),
        "start": _MOMENT,
        "origin": _MOMENT,
    }
)

# What is saved. Calendars, holidays and formulas are named entries already.

_DATA: dict[str, Layout] = {
    "data": _arrays("y z")
    | plain("index labelled name regressors offered labels formula holidays")
}
_CANDIDATES = plain("ic account") | {
    "rows": each(
        plain("form fixed varying llf df criterion weight reason mae information")
    )
}
_OPTIONS = (
    plain("code damped periods periods_are_implied ic combine multiplicative_trend")
    | plain(
        "restrict boxcox autocorrelated robust horizon bounds admissible limits lags"
    )
    | {"gates>closures": CLOSURES}
)
_MEMBER = by_kind(
    {
        "smoothing": {"rows": each(_ESTIMATE)},
        "demand": {"rows": each(_demand)},
        "periodic": {"rows": each(PERIODIC)},
    }
)
_DISTRIBUTION = by_kind(
    {
        "normal": plain("power") | _arrays("centre variance"),
        "simulated": plain("power") | _arrays("draws centre"),
        "mixed": _arrays("marginals weights edges"),
    }
)
_COUNT_MODEL = plain("distribution fixed") | {"form": DEMAND_FORM}
_SAVED = by_kind(
    {
        "model": _DATA | plain("fixed class attributes") | {"sample": _sample},
        "results": _DATA
        | plain("wrapped class cov_type inherited growth reports")
        | {
            "estimate": _ESTIMATE,
            "covariance": by_position({"matrix": arrayed, "description": as_is}),
            "limits": arrayed,
            "candidates": _CANDIDATES,
            "tests": by_name(arrayed),
        },
        "count model": _DATA | _COUNT_MODEL,
        "count results": _DATA
        | plain("wrapped fixed")
        | {"model": _COUNT_MODEL, "demand": _demand, "covariance": arrayed},
        "combination": _DATA
        | plain("limits whole launches outages pooled")
        | _arrays("weights extents")
        | {"members": each(_MEMBER), "candidates": _CANDIDATES, "options": _OPTIONS},
        "prediction": _DATA
        | plain("forecast start linear labels")
        | _arrays("points paths")
        | {"distribution": _DISTRIBUTION},
        "total": plain("mean deviation") | {"distribution": _DISTRIBUTION},
        "panel": plain("archive"),
    }
)


def read(saved: State) -> State:
    # Only a model of a user's own class has these two.
    state = read_by(_SAVED, {"class": None, "attributes": {}} | saved)
    if "data" in state:
        rule = "bridge" if state["kind"] == "combination" else "bridge after the start"
        state["data"] |= {
            "gaps": {"rule": rule, "seasonal_periods": None},
            "bridged": 0,
            "extras": None,
            "calendar": False,
            "timing": {},
            "earlier": None,
        }
    if state["kind"] == "combination":
        launches, outages = state.pop("launches"), state.pop("outages")
        state["cleaning"] = cleaning(sum(launches), sum(outages, ()))
    return state


def cleaning(launch: int, outages: tuple[tuple[int, int], ...]) -> State:
    absent: State = {"terms": None, "spikes": None, "noise": [], "availability": None}
    return {"launch": launch, "outages": outages} | absent
