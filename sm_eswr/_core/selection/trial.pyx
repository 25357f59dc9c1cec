"""A candidate on some series of a batch. A choice has many, so their upkeep is compiled."""

cimport cython

from ..runtime.arrays cimport data_of, records_of

from ..runtime.tasks import solve


@cython.final
cdef class Trial:
    """As `run` makes it.

    Parameters
    ----------
    candidate, fits
        As in _families/protocol.py.
    numbers : list of int
        The series of each row.
    variant : int
        The steps of a search are many and alike, and would outvote the other candidates.
        So they number their variants from 1, and count only if theirs wins.

    Attributes
    ----------
    scores : ndarray
        A `Score` for each row.
    stays : bool
        Whether it remains a member, however small its weight.
    recent : ndarray or None
        Where recent errors count, a column of their mean size, and one of the criterion
        before.
    """

    def __cinit__(self, candidate, fits, list numbers not None, Py_ssize_t variant):
        self.candidate, self.fits, self.floor = candidate, fits, candidate.floor
        self.numbers, self.variant = numbers, variant
        self.log_prior, self.stays = candidate.prior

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


def run(batch, proposals):
    """Return a `Trial` for each `Proposal`. One call fits them all, and frees the GIL."""
    cdef list trials = [], tasks = []
    cdef Trial trial
    last = part = None
    for candidate, numbers, variant in proposals:
        if numbers is not last:  # the same series share their preparation
            last, part = numbers, batch.part(numbers)
        trial = Trial.__new__(Trial, candidate, candidate.pose(part), numbers, variant)
        trials.append(trial)
        tasks.extend(trial.fits.tasks)
    solve(tasks)
    for trial in trials:
        table = trial.fits.scores()
        records_of(table, len(trial.numbers), sizeof(Score))
        trial.scores, trial.rows, trial.count = table, <Score*>data_of(table), len(table)
    return trials


def unfitted(list trials not None):
    """Return the series of the first trial on which none can be used, in rising order."""
    cdef Trial trial = trials[0]
    cdef Py_ssize_t row
    lacking = {trial.numbers[row] for row in range(trial.count) if not trial.rows[row].usable}
    for trial in trials:
        if not lacking:
            return []
        for row in range(trial.count):
            if trial.rows[row].usable:
                lacking.discard(trial.numbers[row])
    return sorted(lacking)
