"""Estimation by statsmodels' optimisers, with the exact score."""

from typing import Any

import numpy as np
from statsmodels.base.model import LikelihoodModel
from statsmodels.tools.numdiff import approx_fprime

from .._estimation.derivatives import information, score_obs
from .._estimation.estimate import Estimate, Search, evaluate
from .._estimation.form import Array
from .._estimation.refine import rough_params
from .._estimation.sample import Sample

OPTIONS = {
    "lbfgs": {"m", "pgtol", "factr", "maxfun", "epsilon", "approx_grad", "iprint"},
    "bfgs": {"gtol", "norm", "epsilon"},
    "nm": {"xtol", "ftol", "maxfun"},
    "powell": {"xtol", "ftol", "maxfun", "start_direc"},
    "cg": {"gtol", "norm", "epsilon"},
    "ncg": {"avextol", "epsilon"},
    "newton": {"tol", "ridge_factor"},
    "basinhopping": {
        "niter",
        "niter_success",
        "T",
        "stepsize",
        "interval",
        "minimizer",
        "seed",
    },
    "minimize": {"min_method", "gtol", "ftol", "xatol", "fatol", "maxfev"},
}


def check_options(method: str, options: dict[str, Any]) -> None:
    known = OPTIONS[method] | {"retall", "warn_convergence"}
    for name in options:
        if name not in known:
            raise TypeError(
                f"fit() got an unexpected keyword argument {name!r}. Beside its own, it "
                f"takes these for method {method!r}: {', '.join(sorted(known))}."
            )


class _Unconstrained(LikelihoodModel):
    """The likelihood of the free parameters, without bounds and in units of about 1."""

    def __init__(self, sample: Sample, search: Search, start: Array) -> None:
        super().__init__(sample.y)
        self.sample, self.space = sample, sample.space.holding(search.fixed)
        self.free = np.isin(self.space.slots, self.space.free)
        self.centre = self.space.unconstrain(start)
        # The map is flat on a bound, where an optimiser could not leave it.
        boxed = self.space.between_bounds()
        self.centre[boxed] = np.clip(self.centre[boxed], 0.03, np.pi / 2 - 0.03)
        curvature = np.diag(information(sample, start)) / len(sample.y)
        self.unit = np.where(boxed | ~(curvature > 0), 1, curvature) ** -0.5
        self.offset = sample.loglike(start)

    def params(self, x: Array) -> Array:
        moved = self.centre.copy()
        moved[self.free] += x * self.unit[self.free]
        return self.space.constrain(moved)

    def loglike(self, x: Array) -> float:
        return max(self.sample.loglike(self.params(x)) - self.offset, -1e12)

    def score(self, x: Array) -> Array:
        chain = approx_fprime(x, self.params, centered=True).reshape(-1, len(x))
        with np.errstate(all="ignore"):
            score = score_obs(self.sample, self.params(x)).sum(axis=0)
            return np.nan_to_num(score @ chain)

    def hessian(self, x: Array) -> Array:
        return approx_fprime(x, self.score, centered=True).reshape(-1, len(x))


def optimize(
    sample: Sample, search: Search, start: Array | None, **options: Any
) -> tuple[Estimate, Any]:
    """Return the estimate and statsmodels' own record of the run."""
    if start is None:
        start = rough_params(sample, search)
    likelihood = _Unconstrained(sample, search, start)
    if options["method"] == "lbfgs":
        options.setdefault("approx_grad", False)
    if (callback := options["callback"]) is not None:
        options["callback"] = lambda x, *rest: callback(likelihood.params(x), *rest)
    origin = np.zeros(likelihood.free.sum())
    run = likelihood.fit(origin, maxiter=search.steps, skip_hessian=True, **options)
    found = evaluate(sample, likelihood.params(run.params), search)
    found.converged = bool(run.mle_retvals["converged"])
    return found, run
