"""The repeats in a long table's ids and times, which mostly come in a known order."""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport uint64_t
from libc.string cimport memcpy
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from .arrays cimport Strided, copied_indices, words_of


def find_repeats(cells, size_t most):
    """Return each cell's number, by first appearance, and each number's first row.

    Cells have eight bytes, and are alike if those are: objects must be one and the same.
    Return None if over `most` of them differ.
    """
    cdef Strided words = words_of(cells)
    numbers = np.empty(words.length, np.intp)
    cdef Py_ssize_t[::1] out = numbers
    cdef unordered_map[uint64_t, size_t] number_of
    cdef vector[uint64_t] distinct
    cdef vector[Py_ssize_t] firsts
    cdef uint64_t word
    cdef size_t own = 0
    cdef Py_ssize_t row
    for row in range(words.length):
        if not row % 65_536:
            PyErr_CheckSignals()
        memcpy(&word, words.data + row * words.stride, sizeof(word))
        if own + 1 < distinct.size() and word == distinct[own + 1]:  # the next time
            own += 1
        elif not row or word != distinct[own]:  # unless it is the same id
            if not number_of.count(word):
                if distinct.size() == most:
                    return None
                number_of[word] = distinct.size()
                distinct.push_back(word)
                firsts.push_back(row)
            own = number_of[word]
        out[row] = own
    return numbers, copied_indices(firsts.data(), firsts.size())
