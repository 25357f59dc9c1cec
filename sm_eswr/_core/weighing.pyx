"""From judged candidates to the one to use, or to the weights of several."""

from libc.math cimport INFINITY, exp, sqrt
from libcpp.algorithm cimport remove_if, stable_sort

from .verdict cimport IMPLAUSIBLE, Verdict

# A form that soon forecasts a positive series below zero must win by this much.
cdef double DECISIVE = 10
cdef double LEAST_WEIGHT = 1e-3


def rank(list usable not None):
    """Return the plausible of the `usable` verdicts, best first."""
    cdef Ranking ranking = standings(usable)
    rank_plausible(ranking)
    return [usable[standing.position] for standing in ranking]


def weigh(list ranked not None, bint combine, Py_ssize_t points):
    """Set the weights, and return the best verdict or all that are averaged."""
    cdef Ranking ranking = standings(ranked)
    share_out(ranking, combine, points)
    return ranked[: ranking.size()]


cdef Ranking standings(list verdicts) except *:
    cdef Ranking ranking
    for verdict in verdicts:
        if not isinstance(verdict, Verdict):
            raise TypeError("only verdicts can be ranked")
        (<Verdict>verdict).standing.position = ranking.size()
        ranking.push_back(&(<Verdict>verdict).standing)
    return ranking


cdef void rank_plausible(Ranking& ranking) noexcept nogil:
    """Drop the implausible, and sort the others."""
    cdef double rival = INFINITY
    for each in ranking:
        if not each.turns_negative:
            rival = min(rival, each.criterion)
    for each in ranking:
        if each.turns_negative and each.criterion > rival - DECISIVE:
            each.fault = IMPLAUSIBLE
    ranking.erase(remove_if(ranking.begin(), ranking.end(), is_implausible), ranking.end())
    stable_sort(ranking.begin(), ranking.end(), is_better)


cdef void share_out(Ranking& ranking, bint combine, Py_ssize_t points) noexcept nogil:
    """Set the weights, and keep only those who are to forecast."""
    if ranking.empty():
        return
    # Criteria overstate how sure the choice is, the more so the longer the series.
    cdef double spread = 2 * sqrt(<double>points) if combine else 2
    cdef double best = ranking[0].criterion
    for each in ranking:
        each.weight = 1 if each.criterion == best else exp((best - each.criterion) / spread)
    cdef double least = LEAST_WEIGHT * total_weight(ranking) if combine else 0
    while ranking.size() > 1 and ranking.back().weight < least:
        ranking.back().weight = 0
        ranking.pop_back()
    cdef double total = total_weight(ranking)
    for each in ranking:
        each.weight /= total
    if not combine:
        ranking.resize(1)


cdef double total_weight(Ranking& ranking) noexcept nogil:
    cdef double total = 0
    for each in ranking:
        total += each.weight
    return total


cdef bint is_implausible(Standing* standing) noexcept nogil:
    return standing.fault == IMPLAUSIBLE


cdef bint is_better(Standing* one, Standing* other) noexcept nogil:
    return one.criterion < other.criterion
