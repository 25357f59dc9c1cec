from ..runtime.queue cimport Queue


cdef bint explore(const Queue& searches) noexcept nogil
