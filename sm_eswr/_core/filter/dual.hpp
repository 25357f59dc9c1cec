// Dual numbers: a value with its derivatives, one vector lane for each parameter.
#pragma once
#include <cmath>
#include <type_traits>
#if defined(__SSE2__) || defined(_M_X64)
#include <xmmintrin.h>
#endif

#if defined(__AVX512F__)
constexpr int LANES = 8;
#elif defined(__AVX2__)
constexpr int LANES = 4;
#else
constexpr int LANES = 2;
#endif

#if defined(__GNUC__)
#define HOT inline __attribute__((always_inline))
typedef double Pack __attribute__((vector_size(8 * LANES), aligned(8)));
#else
#define HOT inline
struct Pack {
    double low, high;
};
HOT Pack operator+(Pack a, Pack b) { return {a.low + b.low, a.high + b.high}; }
HOT Pack operator-(Pack a, Pack b) { return {a.low - b.low, a.high - b.high}; }
HOT Pack operator*(Pack a, double b) { return {a.low * b, a.high * b}; }
HOT Pack operator*(double a, Pack b) { return b * a; }
#endif

HOT Pack load(const double* from) { return *reinterpret_cast<const Pack*>(from); }
HOT void store(double* to, Pack pack) { *reinterpret_cast<Pack*>(to) = pack; }

// Slopes by the initial states decay towards zero, and on x86 subnormal numbers are
// many times slower. These switch their flushing on, and restore the caller's mode.
#if defined(__SSE2__) || defined(_M_X64)
HOT unsigned flush_subnormals() {
    unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | _MM_FLUSH_ZERO_ON);
    return mode;
}
HOT void restore_subnormals(unsigned mode) { _mm_setcsr(mode); }
#else
HOT unsigned flush_subnormals() { return 0; }
HOT void restore_subnormals(unsigned) {}
#endif

#define EACH_PACK for (int i = 0; i < PACKS; ++i)

template <int PACKS>
struct alignas(8 * LANES) Dual {
    Pack slope[PACKS];
    double value;

    Dual() = default;
    HOT Dual(double constant) : value(constant) { EACH_PACK slope[i] = Pack{}; }
    HOT Dual(const Dual& other) { *this = other; }
    // Member by member: a block copy would force the operands out of registers.
    HOT Dual& operator=(const Dual& other) {
        value = other.value;
        EACH_PACK slope[i] = other.slope[i];
        return *this;
    }

    // The chain rule, given a function's value and its partial derivatives.
    static HOT Dual chain(double value, double da, const Dual& a) {
        Dual out;
        out.value = value;
        EACH_PACK out.slope[i] = da * a.slope[i];
        return out;
    }
    static HOT Dual chain(double value, double da, const Dual& a, double db, const Dual& b) {
        Dual out;
        out.value = value;
        EACH_PACK out.slope[i] = da * a.slope[i] + db * b.slope[i];
        return out;
    }

    friend HOT Dual operator+(const Dual& a, const Dual& b) {
        return chain(a.value + b.value, 1, a, 1, b);
    }
    friend HOT Dual operator-(const Dual& a, const Dual& b) {
        return chain(a.value - b.value, 1, a, -1, b);
    }
    friend HOT Dual operator*(const Dual& a, const Dual& b) {
        return chain(a.value * b.value, b.value, a, a.value, b);
    }
    friend HOT Dual operator/(const Dual& a, const Dual& b) {
        double inverse = 1 / b.value, ratio = a.value * inverse;
        return chain(ratio, inverse, a, -ratio * inverse, b);
    }
    friend HOT Dual operator+(const Dual& a, double b) { return chain(a.value + b, 1, a); }
    friend HOT Dual operator*(const Dual& a, double b) { return chain(a.value * b, b, a); }

    HOT void seed(int lane) { reinterpret_cast<double*>(slope)[lane] = 1; }
    HOT void store_slopes(double* to) const { EACH_PACK store(to + i * LANES, slope[i]); }
};

// Functions of plain and dual numbers alike. Cython cannot declare an operator with a
// double on its left for a template, hence `minus` and `over`.
template <class T>
HOT T minus(double a, const T& b) {
    if constexpr (std::is_same_v<T, double>) return a - b;
    else return T::chain(a - b.value, -1, b);
}

template <class T>
HOT T over(double a, const T& b) {
    double inverse = 1 / b.value, ratio = a * inverse;
    return T::chain(ratio, -ratio * inverse, b);
}

template <class T>
HOT T power(const T& a, const T& b) {
    if constexpr (std::is_same_v<T, double>) return std::pow(a, b);
    else {
        double logarithm = std::log(a.value), value = std::exp(b.value * logarithm);
        return T::chain(value, value * b.value / a.value, a, value * logarithm, b);
    }
}

template <class T>
HOT T root(const T& a) {
    if constexpr (std::is_same_v<T, double>) return std::sqrt(a);
    else return T::chain(std::sqrt(a.value), 0.5 / std::sqrt(a.value), a);
}
