from libcpp.vector cimport vector

from .verdict cimport Standing

ctypedef vector[Standing*] Ranking


cdef void rank_plausible(Ranking& ranking) noexcept nogil
cdef void share_out(Ranking& ranking, bint combine, Py_ssize_t points) noexcept nogil
