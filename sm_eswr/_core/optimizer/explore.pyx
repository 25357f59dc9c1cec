"""Many searches at once, side by side in the lanes wherever they suit them."""

from cpython.mem cimport PyMem_RawFree, PyMem_RawMalloc
from cpython.pycapsule cimport PyCapsule_GetPointer
from cpython.ref cimport PyObject
from libc.math cimport INFINITY
from libc.string cimport memcmp
from libcpp.algorithm cimport stable_sort
from libcpp.vector cimport vector

from ..runtime.halt cimport is_halted
from .box cimport Box
from .descent cimport Descent, digest
from .objective cimport Lanes, Objective, Request, is_linear
from .search cimport WIDEST, Search
from .sweeper cimport aligned

from .dispatch import LANES, NARROW_LANES

cdef const Lanes* lanes = NULL
cdef const Lanes* narrow_lanes = NULL
if LANES is not None:
    lanes = <const Lanes*>PyCapsule_GetPointer(LANES, NULL)
    narrow_lanes = <const Lanes*>PyCapsule_GetPointer(NARROW_LANES, NULL)

# In log-likelihood.
cdef double LANES_TOLERANCE = 1e-5  # the finest that single precision aims for
cdef double SLIGHT_ROUNDING = 1e-3  # under which what it finds is taken as it is
cdef double MOST_ROUNDING = 1e-2  # under which it still ranks the starts


cdef bint explore_in_lanes(const Queue& searches) noexcept nogil:
    """Each goes by rounds of its own, so neither the others nor the lanes' number matter."""
    cdef void* memory = PyMem_RawMalloc(lanes.measure(&(<Search>searches[0]).objective) + 64)
    cdef const Objective* last[2]  # of each kind
    cdef Objective* own
    cdef bint goes_on = memory != NULL
    cdef size_t k
    last[0] = last[1] = NULL
    for k in range(searches.size()):
        goes_on = goes_on and (<Search>searches[k]).open_race(WIDEST, LANES_TOLERANCE)
        if goes_on:
            own = &(<Search>searches[k]).objective
            (<Search>searches[k]).scale(last[is_linear(own)])
            last[is_linear(own)] = own
    goes_on = goes_on and run_races(searches, aligned(memory))
    PyMem_RawFree(memory)
    for k in range(searches.size()):
        (<Search>searches[k]).close_race()
        goes_on = goes_on and confirm(<Search>searches[k])
    return goes_on


cdef bint run_races(Queue waiting, char* scratch) noexcept nogil:
    """Forms with more weights take longer. So they go first, and the others fill the gaps."""
    cdef vector[Request*] requests
    cdef vector[Box*] boxes
    cdef size_t k, left, served
    stable_sort(waiting.begin(), waiting.end(), has_more_weights)
    while waiting.size() and not is_halted():
        requests.clear()
        served = left = 0
        while served < waiting.size() and (<Search>waiting[served]).enlist(
            requests, lanes.count
        ):
            served += 1
        lanes_for(requests.size()).answer(requests.data(), requests.size(), scratch)
        boxes.clear()
        for k in range(requests.size()):
            if digest(<Descent*>requests[k]):
                boxes.push_back(&(<Descent*>requests[k]).box)
        lanes_for(boxes.size()).minimize(boxes.data(), boxes.size())
        for k in range(served):
            if (<Search>waiting[k]).advance():
                waiting[left], left = waiting[k], left + 1
        waiting.erase(waiting.begin() + left, waiting.begin() + served)
    return waiting.empty()


cdef inline const Lanes* lanes_for(int count) noexcept nogil:
    """Narrow vectors take half the cache, and on some processors half the time."""
    return narrow_lanes if count <= narrow_lanes.count else lanes


cdef bint has_more_weights(PyObject* one, PyObject* other) noexcept nogil:
    cdef const Objective* a = &(<Search>one).objective
    cdef const Objective* b = &(<Search>other).objective
    return a.n_free - a.n_open > b.n_free - b.n_open


cdef bint confirm(Search search) noexcept nogil:
    """Single precision is not to be trusted where errors are tiny beside the data."""
    cdef double rounding = search.rounding()
    if not rounding <= SLIGHT_ROUNDING:
        search.reached = INFINITY
    return rounding <= MOST_ROUNDING or search.explore_by_sweeps()


cdef bint can_share_lanes(Search one, Search other) noexcept nogil:
    cdef const Objective* a = &one.objective
    cdef const Objective* b = &other.objective
    if a.period != b.period or a.free_factors != b.free_factors or a.length != b.length:
        return False
    if one.recursion.y == other.recursion.y:
        return True
    return one.recursion.points == other.recursion.points == a.length and not (
        a.period and memcmp(a.inputs.slot, b.inputs.slot, a.length * sizeof(int))
    )


cdef bint explore(const Queue& searches) noexcept nogil:
    """Descend from each start, and keep the best point in `found`."""
    cdef Queue waiting, alike
    cdef size_t k, left
    for k in range(searches.size()):
        if lanes != NULL and (<Search>searches[k]).suits_lanes():
            waiting.push_back(searches[k])
        elif not (<Search>searches[k]).explore_by_sweeps():
            return False
    while waiting.size():
        alike.assign(1, waiting[0])
        left = 0
        for k in range(1, waiting.size()):
            if can_share_lanes(<Search>alike[0], <Search>waiting[k]):
                alike.push_back(waiting[k])
            else:
                waiting[left], left = waiting[k], left + 1
        waiting.resize(left)
        if not explore_in_lanes(alike):
            return False
    return True
