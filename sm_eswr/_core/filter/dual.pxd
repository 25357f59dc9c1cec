"""Dual numbers and vector registers, as dual.hpp defines them."""

cdef extern from "dual.hpp" nogil:
    const int LANES

    ctypedef double Pack  # Cython leaves its arithmetic to C++
    Pack load(const double* source)
    void store(double* target, Pack pack)

    unsigned flush_subnormals()
    void restore_subnormals(unsigned mode)

    cdef cppclass One "1"
    cdef cppclass Two "2"
    cdef cppclass Three "3"

    cdef cppclass Dual[PACKS]:
        double value
        Dual& operator=(double)
        Dual operator+(Dual)
        Dual operator-(Dual)
        Dual operator*(Dual)
        Dual operator/(Dual)
        Dual operator+(double)
        Dual operator*(double)
        void seed(int lane)
        void store_slopes(double* target)

    T power[T](T base, T exponent)
    T root[T](T square)
    T minus[T](double constant, T number)
    T over[T](double constant, T number)

ctypedef Dual[One] Narrow
ctypedef Dual[Two] Medium
ctypedef Dual[Three] Wide

ctypedef fused dual:
    Narrow
    Medium
    Wide

ctypedef fused number:
    double
    Narrow
    Medium
    Wide
