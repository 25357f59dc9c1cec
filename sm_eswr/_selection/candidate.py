"""An entrant on one series."""

import numpy as np

from .._core import Verdict
from .._estimation.estimate import Estimate, Search, conclude, pose
from .._estimation.form import Array, Form
from .._estimation.regressors import pick
from .._estimation.sample import Prelude, Sample, first_prelude
from .._estimation.specification import Specification
from .entrant import Entrant


class Series:
    """The data, with what all candidates on them share. `names` are z's columns."""

    def __init__(self, y: Array, z: Array | None, names: tuple[str, ...]) -> None:
        self.y, self.z, self.names = y, z, names
        self.points = len(y) - int(np.count_nonzero(np.isnan(y)))
        self._positive = not np.count_nonzero(y <= 0)
        self.power: float | None = None  # stands in for boxcox="auto"
        self._preludes: dict[tuple[object, ...], Prelude] = {}

    def suits(self, form: Form) -> bool:
        return self._positive or not form.multiplicative

    def sample(self, spec: Specification) -> Sample:
        form = spec.form
        z = pick(self.z, self.names, form.regressors)
        # Only given states depend on the trend and season.
        key = (form,) if spec.given else (form.regressors, form.update)
        if key not in self._preludes:
            self._preludes[key] = first_prelude(spec, self.y, z, self.power)
        return Sample(spec, self.y, z, self._preludes[key])


class Candidate(Verdict):
    """Unless a `reason` rules it out at once, solve its `problem` and call `assess`."""

    def __init__(self, entrant: Entrant, series: Series, search: Search) -> None:
        self.entrant, self._search, self._obstacle = entrant, search, ""
        if not series.suits(entrant.form):
            self._obstacle = "needs positive data"
            return
        self._sample = series.sample(entrant.spec)
        needed = entrant.needed(self._sample.df({}))
        if series.points < needed:
            self._obstacle = f"needs {needed} observations"
        else:
            self.problem = pose(self._sample, search)

    @property
    def reason(self) -> str:
        """Why it cannot be used."""
        return self._obstacle or self.objection

    def insist(self, search: Search) -> None:
        """Pose the problem although there are too few points for a criterion."""
        self._search, self._obstacle = search, ""
        self.problem = pose(self._sample, search)

    def assess(self, ic: str) -> None:
        sample, problem = self._sample, self.problem
        sums, df = sample.sums(problem.sums), sample.df(self._search.fixed)
        self.judge(problem, sums, df, ic, sample.power is not None)

    def estimate(self) -> Estimate:
        return conclude(self._sample, self._search, self.problem)
