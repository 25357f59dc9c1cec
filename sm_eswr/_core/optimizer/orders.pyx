"""What a `BatchFit` is given: the series, and how a form is to be fitted and judged."""

cimport cython
from libcpp.algorithm cimport sort

from .scores cimport penalised

cdef tuple CRITERIA = ("aicc", "aic", "bic")


@cython.no_gc
cdef class Sources:
    """A batch of series, for all forms that differ only in their components.

    An entry begins with the series' recursion under any of them, the degrees of freedom
    that it has beside a plan's, and its transformation's log-scales and power. Or it is a
    text, which says why the series cannot be fitted.
    """

    def __cinit__(self, entries):
        cdef Recursion recursion
        cdef Source* row
        cdef size_t i
        self.entries = tuple(entries)
        self.rows.resize(len(self.entries))
        for i, entry in enumerate(self.entries):
            if not isinstance(entry, str):
                row = &self.rows[i]
                recursion, row.df, row.log_scales, row.power = entry[:4]
                if recursion is None:
                    raise ValueError("a series lacks its recursion")
                row.recursion = <PyObject*>recursion
                self.is_erratic |= recursion.erratic
                self.by_length.push_back(pair[Py_ssize_t, size_t](recursion.length, i))
        sort(self.by_length.begin(), self.by_length.end())


@cython.no_gc
cdef class Recipe:
    """The same for any batch.

    Parameters
    ----------
    structure : Recursion
        Of the form; its data do not matter.
    horizon, tolerance, steps
        As for `Problem`.
    positive : bool
        Whether the form needs positive data.
    fewest : int
        Observations that it needs, beside those for AICc; -1 to need none at all.
    ic : {"aicc", "aic", "bic"}
    transformed, by_loss : bool
        Whether the data are, and whether a multi-step fit is scored by its loss.
    is_steered : bool
        Whether its fits are found elsewhere, for `BatchFit.adopt`.
    """

    def __cinit__(
        self,
        Recursion structure not None,
        *,
        horizon,
        tolerance,
        steps,
        positive,
        fewest,
        ic,
        transformed,
        by_loss,
        is_steered,
    ):
        self.structure, self.horizon = structure, horizon
        self.tolerance, self.steps = tolerance, steps
        self.positive, self.fewest, self.ic = positive, fewest, CRITERIA.index(ic)
        self.transformed, self.by_loss = transformed, by_loss and horizon
        self.is_steered = is_steered


def penalised_loglike(ic, double loglike, double points, double df):
    """Return the information criterion named `ic`."""
    return penalised(CRITERIA.index(ic), loglike, points, df)
