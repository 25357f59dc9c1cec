from ..runtime.halt cimport Flag
from ..runtime.queue cimport Queue


cdef bint explore(const Queue& searches, Flag* halted) noexcept nogil
