"""A candidate on some series of a batch. A choice has many, so their upkeep is compiled."""

cimport cython

from ..runtime.arrays cimport data_of, records_of

from ..runtime.tasks import solve


@cython.final
cdef class Trial:
    """It has `scores` once it has been through `score`.

    Parameters
    ----------
    candidate, fits
        As in _members/protocol.py.
    numbers : list of int
        The series of each row.
    variant : int
        The steps of a search are many and alike, and would outvote the other candidates.
        So they number their variants from 1, and count only if theirs wins.

    Attributes
    ----------
    stays : bool
        Whether it remains a member, however small its weight.
    recent : ndarray or None
        Where recent errors count, a column of their mean size, and one of the criterion
        before.
    """

    def __cinit__(self, candidate, fits, list numbers not None, Py_ssize_t variant):
        self.candidate, self.fits, self.floor = candidate, fits, candidate.floor
        self.numbers, self.variant = numbers, variant

    cdef Score* row(self, Py_ssize_t row) except NULL:
        if not 0 <= row < self.count:
            raise IndexError("the trial has no score for that row")
        return self.rows + row

    def fault(self, Py_ssize_t row):
        """Return why that row cannot be used, or ""."""
        return "" if self.row(row).usable else self.fits.reason(row) or "overflows"

    def record(self):
        """Return what is to be kept of its only row. Without the fits, they can be freed."""
        return self.candidate.description, self.scores, self.fault(0), self.recent


def score(list trials not None):
    """Solve all their tasks in one call, which frees the GIL, and take their scores."""
    cdef Trial trial
    solve([task for trial in trials for task in trial.fits.tasks])
    for trial in trials:
        table = trial.fits.scores()
        records_of(table, len(trial.numbers), sizeof(Score))
        trial.scores, trial.rows, trial.count = table, <Score*>data_of(table), len(table)


def unfitted(list trials not None):
    """Return the series of the first trial on which none can be used, in rising order."""
    cdef set lacking = set((<Trial?>trials[0]).numbers)
    cdef Trial trial
    cdef Py_ssize_t row
    for trial in trials:
        for row in range(trial.count):
            if trial.rows[row].usable:
                lacking.discard(trial.numbers[row])
        if not lacking:
            break
    return sorted(lacking)
