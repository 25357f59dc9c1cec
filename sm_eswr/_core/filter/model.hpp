// The values that the recursion carries. They are templates, which Cython can use
// but not define, so that one step serves plain numbers and dual numbers alike.
#pragma once
#include "dual.hpp"

template <class Number>
struct Model {
    Number alpha, beta, phi, rho;
    Number *gamma, *coef_weight;
    Number level, trend, error;
    Number *coef, *held, *season;
    // Left by `predict` for `update`.
    Number grown, base, total, factor, carried;
};

// The step must melt into each loop for its branches to be decided at compile time.
#if defined(__GNUC__)
#undef CYTHON_INLINE
#define CYTHON_INLINE inline __attribute__((always_inline))
#endif
