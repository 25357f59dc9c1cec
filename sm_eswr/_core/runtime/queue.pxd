"""Objects that something else keeps alive, to be reached without the GIL."""

from cpython.ref cimport PyObject
from libcpp.vector cimport vector

ctypedef vector[PyObject*] Queue


cdef inline Queue queue_of(tuple members, type kind) except *:
    cdef Queue queue
    for member in members:
        if not isinstance(member, kind):
            raise TypeError(f"{member!r} is no {kind.__name__}")
        queue.push_back(<PyObject*>member)
    return queue
