"""The weights of a series' candidates, from their priors, criteria and recent losses.

In NumPy this would add a quarter to the time of a short series.
"""

from libc.math cimport INFINITY, exp, isnan, log, sqrt
from libcpp.algorithm cimport stable_sort
from libcpp.vector cimport vector

from .._core.optimizer.scores cimport Score
from .._core.runtime.arrays cimport copied, copied_indices, records_of, values_of

# A seventh more loss in the backtest divides a weight by e, and a tenth on new data.
cdef double SHARPNESS = 7, SHARPNESS_ON_NEW = 10
cdef double LEAST = 0.01  # weight that is kept, and from which losses can bring any back
cdef double DECISIVE = 10  # in the criterion, by which a form that turns negative must win
cdef double MOST_OVERSHOOT = 3  # ranges of the data beyond the data
cdef double TINY = 1e-200  # a weight that keeps its member

DORMANT = LEAST
# By the code in `Score.set_aside`.
REASONS = "", "forecasts a positive series below zero", "forecasts far outside the data"
cdef enum:
    NEGATIVE = 1
    STRAYING = 2

cdef struct Entry:  # one candidate on one series
    double weight
    double least  # below which nothing but its recent loss takes it
    double loss
    Score* score
    Py_ssize_t trial, row, variant
    double prior, floor
    bint stays

ctypedef vector[Entry] Entries


def weigh(list trials not None, list points not None, dict shares not None, bint combine):
    """Write the weights into the scores of one reading's trials.

    `points` are each series' observations, and `shares` what the weights of those with this
    reading are to sum to.
    """
    cdef vector[Entries] found = by_series(trials, len(points))
    cdef Entries* entries
    cdef Py_ssize_t number
    cdef double spread, share
    cdef bint has_losses = trials[0].recent is not None
    for number, share in shares.items():
        entries = &found.at(number)
        if entries.empty():
            continue
        # Criteria overstate how sure the choice is, the more so the longer the series.
        spread = 2 * sqrt(points[number]) if combine or has_losses else 2
        if has_losses:
            ignore_lone_criteria(entries[0])
        set_aside(entries[0], combine)
        by_criteria(entries[0], spread, combine)
        if has_losses:
            by_losses(entries[0], SHARPNESS, spread)
        share_out(entries[0], combine, share)


def revised(
    const double[:] priors,
    const double[:] floors,
    const double[:] losses,
    const Py_ssize_t[:] owners,
):
    """Return the weights after those losses; a series' are in a row, and sum to 1."""
    cdef Entries entries
    cdef Entry entry
    cdef vector[double] weights
    cdef Py_ssize_t count = owners.shape[0], i
    if not priors.shape[0] == floors.shape[0] == losses.shape[0] == count:
        raise ValueError("the arrays do not match")
    for i in range(count):
        entry.weight, entry.least, entry.loss = priors[i], floors[i], losses[i]
        entry.score = NULL
        entries.push_back(entry)
        if i + 1 == count or owners[i + 1] != owners[i]:
            by_losses(entries, SHARPNESS_ON_NEW, 0)
            for entry in entries:
                weights.push_back(entry.weight)
            entries.clear()
    return copied(weights.data(), weights.size())


def ranked(list trials not None, Py_ssize_t count, bint combine):
    """Return who is to forecast, among weighed trials on so many series.

    Returns
    -------
    members : dict
        For each trial that has members, their rows and their places in `weights`.
    weights, owners : ndarray
        Series by series and best first: each member's weight, and its series.
    best : list
        For each series, the trial and row of its best member; None if it has none.
    """
    cdef vector[Entries] entries = by_series(trials, count)
    cdef vector[double] weights
    cdef vector[Py_ssize_t] owners
    cdef Entry entry
    cdef Py_ssize_t number
    members, best = {}, [None] * count
    for number in range(count):
        normalize(entries[number])
        stable_sort(entries[number].begin(), entries[number].end(), is_heavier)
        for entry in entries[number]:
            entry.score.weight = entry.weight
            if entry.weight > 0 and (combine or best[number] is None):
                best[number] = best[number] or (entry.trial, entry.row)
                own = members.get(entry.trial) or members.setdefault(entry.trial, ([], []))
                own[0].append(entry.row)
                own[1].append(weights.size())
                weights.push_back(entry.weight if combine else 1.0)
                owners.push_back(number)
    return (
        members,
        copied(weights.data(), weights.size()),
        copied_indices(owners.data(), owners.size()),
        best,
    )


cdef vector[Entries] by_series(list trials, Py_ssize_t count) except *:
    """The usable ones."""
    cdef vector[Entries] found = vector[Entries](count)
    cdef Entry entry
    cdef Score* scores
    cdef const double* priors
    cdef const double* recent
    cdef list numbers
    cdef Py_ssize_t number
    for entry.trial, trial in enumerate(trials):
        candidate, prior, entry.stays, entry.variant = trial.proposal
        numbers, entry.floor = trial.numbers, candidate.floor
        priors = recent = NULL
        scores = <Score*>records_of(trial.scores, len(numbers), sizeof(Score))
        if trial.priors is not None:
            priors = values_of(trial.priors, len(numbers))
        if trial.recent is not None:
            recent = <const double*>records_of(trial.recent, len(numbers), 2 * sizeof(double))
        for entry.row, number in enumerate(numbers):
            entry.score, entry.weight = scores + entry.row, scores[entry.row].weight
            entry.prior = priors[entry.row] if priors else prior
            entry.least = min(entry.prior, LEAST)
            entry.loss = recent[2 * entry.row] if recent else 0
            if entry.score.usable:
                found.at(number).push_back(entry)
    return found


cdef void ignore_lone_criteria(Entries& entries) noexcept:
    """Beside a candidate without a likelihood, those of the others say nothing."""
    cdef Entry entry
    cdef bint is_lacking = False
    for entry in entries:
        is_lacking |= isnan(entry.score.loglike)
    for entry in entries:
        entry.score.criterion = 0 if is_lacking else entry.score.criterion


cdef void set_aside(Entries& entries, bint combine) noexcept:
    """Drop those to which there is a more sensible rival."""
    cdef double rival = INFINITY
    cdef bint has_tame = False
    cdef Entry entry
    for entry in entries:
        if not entry.score.turns_negative:
            rival = min(rival, entry.score.criterion)
    for entry in entries:
        # In a combination, no score excuses a model that leaves its own domain.
        if entry.score.turns_negative and rival < INFINITY and (
            entry.score.criterion > rival - DECISIVE or (combine and entry.floor == 0)
        ):
            entry.score.set_aside = NEGATIVE
        elif entry.score.overshoot <= MOST_OVERSHOOT:
            has_tame = True
    cdef Entries kept
    for entry in entries:
        if entry.score.set_aside:
            continue
        if combine and has_tame and entry.score.overshoot > MOST_OVERSHOOT:
            entry.score.set_aside = STRAYING
        else:
            kept.push_back(entry)
    entries.swap(kept)


cdef void by_criteria(Entries& entries, double spread, bint combine) noexcept:
    """`spread` is the difference that divides a weight by e."""
    cdef size_t i
    for i in range(entries.size()):
        entries[i].weight = log(entries[i].prior) - entries[i].score.criterion / spread
    stable_sort(entries.begin(), entries.end(), is_heavier)
    cdef Entry best = entries[0], entry
    cdef Entries counted
    for entry in entries:
        if not combine or entry.variant == 0 or entry.variant == best.variant:
            entry.weight = 1 if entry.score == best.score else exp(entry.weight - best.weight)
            counted.push_back(entry)
    entries.swap(counted)
    normalize(entries)


cdef void by_losses(Entries& entries, double sharpness, double spread) noexcept:
    """The criteria gain the penalty too, at `spread`."""
    cdef double least = INFINITY, penalty
    cdef size_t i
    for i in range(entries.size()):
        least = min(least, entries[i].loss)
    for i in range(entries.size()):
        penalty = sharpness * (entries[i].loss - least) / (least + 1e-300)
        entries[i].weight = max(entries[i].weight, entries[i].least) * exp(-penalty) + TINY
        if entries[i].score:
            entries[i].score.criterion += spread * penalty
    normalize(entries)


cdef void share_out(Entries& entries, bint combine, double share) noexcept:
    """Without the negligible ones. A small share is not spread over many members."""
    stable_sort(entries.begin(), entries.end(), is_heavier)
    cdef double least = min(LEAST / sqrt(share), entries[0].weight) if combine else 0
    cdef bint takes_any = False
    cdef Entries kept
    cdef Entry entry
    for entry in entries:
        # The best that takes any value stays, so that a zero or a return can be appended.
        entry.stays |= entry.floor == -INFINITY and not takes_any
        if entry.weight >= least or entry.stays:
            entry.weight = max(entry.weight, TINY * combine)
            takes_any |= entry.floor == -INFINITY
            kept.push_back(entry)
    normalize(kept)
    for entry in kept:
        entry.score.weight = share * entry.weight


cdef void normalize(Entries& entries) noexcept:
    cdef double total = 0
    cdef size_t i
    for i in range(entries.size()):
        entries[i].weight = entries[i].weight if entries[i].weight > 0 else 0
        total += entries[i].weight
    for i in range(entries.size()):
        entries[i].weight /= total or 1


cdef bint is_heavier(const Entry& one, const Entry& other) noexcept nogil:
    return one.weight > other.weight
