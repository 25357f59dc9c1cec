"""From each series' scores to the one member to use, or to the weights of several."""

from libc.math cimport INFINITY, exp, sqrt
from libcpp.algorithm cimport stable_sort
from libcpp.vector cimport vector

from ..optimizer.scores cimport Score
from ..runtime.arrays cimport copied, copied_indices
from .trial cimport Trial

# A form that soon forecasts a positive series below zero must win by this much.
cdef double DECISIVE = 10
# In a combination, none may soon go this many ranges of the data beyond the data.
cdef double MOST_OVERSHOOT = 3
cdef double LEAST_WEIGHT = 0.01

# By the code in `Score.set_aside`.
SET_ASIDE = "", "forecasts a positive series below zero", "forecasts far outside the data"

cdef enum:
    NEGATIVE = 1
    STRAYING = 2

cdef struct Entry:  # one trial on one series
    Score* score
    Py_ssize_t trial
    Py_ssize_t row
    double floor
    Py_ssize_t variant
    bint stays
    double merit  # the logarithm of its weight, but for a constant

ctypedef vector[Entry] Entries


cdef vector[Entries] by_series(list trials, Py_ssize_t count) except *:
    cdef vector[Entries] found = vector[Entries](count)
    cdef Entry entry
    cdef Trial trial
    cdef Py_ssize_t k, row, number
    for k, trial in enumerate(trials):
        for row, number in enumerate(trial.numbers):
            entry = Entry(
                trial.row(row), k, row, trial.floor, trial.variant, trial.stays,
                trial.log_prior,
            )
            if entry.score.usable:
                found.at(number).push_back(entry)
    return found


def weigh(list trials not None, list spreads not None, dict shares not None, bint combine):
    """Write the weights into the scores of one reading's trials.

    `spreads` has each series' difference in the criterion that divides a weight by e, and
    `shares` what the weights of each series with this reading are to sum to.
    """
    cdef vector[Entries] entries = by_series(trials, len(spreads))
    cdef Py_ssize_t number
    for number, share in shares.items():
        set_aside(entries.at(number), combine)
        share_out(entries[number], combine, spreads[number], share)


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
    cdef Entries kept
    cdef vector[double] weights
    cdef vector[Py_ssize_t] owners
    cdef Entry entry
    cdef double total
    cdef Py_ssize_t number
    members, best = {}, [None] * count
    for number in range(count):
        kept.clear()
        total = 0
        for entry in entries[number]:
            if entry.score.weight > 0:
                kept.push_back(entry)
                total += entry.score.weight
        stable_sort(kept.begin(), kept.end(), is_heavier)
        for entry in kept:
            entry.score.weight /= total
            if combine or best[number] is None:
                best[number] = best[number] or (entry.trial, entry.row)
                own = members.get(entry.trial) or members.setdefault(entry.trial, ([], []))
                own[0].append(entry.row)
                own[1].append(weights.size())
                weights.push_back(entry.score.weight if combine else 1.0)
                owners.push_back(number)
    return (
        members,
        copied(weights.data(), weights.size()),
        copied_indices(owners.data(), owners.size()),
        best,
    )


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


cdef void share_out(Entries& entries, bint combine, double spread, double share) noexcept:
    if entries.empty():
        return
    cdef size_t i
    for i in range(entries.size()):
        entries[i].merit -= entries[i].score.criterion / spread
    stable_sort(entries.begin(), entries.end(), is_better)
    cdef double total = 0
    cdef Entry best = entries[0], entry
    cdef Entries counted, kept
    for entry in entries:
        if not combine or entry.variant == 0 or entry.variant == best.variant:
            entry.score.weight = 1 if entry.score == best.score else exp(
                entry.merit - best.merit
            )
            total += entry.score.weight
            counted.push_back(entry)

    # A small share is not spread over many members.
    cdef double least = LEAST_WEIGHT * total / sqrt(share) if combine else 0
    cdef bint has_reserve = False, is_reserve
    total = 0
    for entry in counted:
        # The best that takes any value stays, so that a zero or a return can be appended.
        is_reserve = entry.floor == -INFINITY and not has_reserve
        if entry.score.weight >= min(least, 1) or is_reserve or entry.stays:
            entry.score.weight = max(entry.score.weight, 1e-200 * combine)
            has_reserve |= entry.floor == -INFINITY
            total += entry.score.weight
            kept.push_back(entry)
        else:
            entry.score.weight = 0
    for entry in kept:
        entry.score.weight *= share / total


cdef bint is_better(const Entry& one, const Entry& other) noexcept nogil:
    return one.merit > other.merit


cdef bint is_heavier(const Entry& one, const Entry& other) noexcept nogil:
    return one.score.weight > other.score.weight
