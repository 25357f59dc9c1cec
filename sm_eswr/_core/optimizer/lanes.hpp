// A vector register of floats, each of which belongs to another descent.
#pragma once
#include "dual.hpp"
#if defined(__AVX2__)
#include <immintrin.h>
#endif

constexpr int ABREAST = 2 * LANES;
typedef float Floats __attribute__((vector_size(4 * ABREAST)));
typedef int Whole __attribute__((vector_size(4 * ABREAST)));

HOT Floats spread(float value) { return value - Floats{}; }
HOT Floats where(Whole is_set, Floats then, Floats otherwise) {
    return is_set < 0 ? then : otherwise;
}

// a * b + c, in one instruction where there is one. The compiler may fuse nothing itself:
// it would choose anew in each copy of a loop, and a lane's digits would depend on the copy.
HOT Floats fused(Floats a, Floats b, Floats c) {
#if defined(__AVX512F__)
    return _mm512_fmadd_ps(a, b, c);
#elif defined(__AVX2__) && defined(__FMA__)
    return _mm256_fmadd_ps(a, b, c);
#elif defined(__FMA__) || defined(__ARM_FEATURE_FMA)
    for (int i = 0; i < ABREAST; ++i) c[i] = __builtin_fmaf(a[i], b[i], c[i]);
    return c;
#else
    return a * b + c;
#endif
}

HOT bool anywhere(Whole is_set) {
#if defined(__AVX512F__)
    return _mm512_test_epi32_mask(__m512i(is_set), __m512i(is_set));
#elif defined(__AVX2__)
    return _mm256_movemask_ps(__m256(is_set));
#else
    return is_set[0] | is_set[1] | is_set[2] | is_set[3];
#endif
}

HOT Whole only_lane(int lane) {
    Whole numbers;
    for (int i = 0; i < ABREAST; ++i) numbers[i] = i;
    return numbers == lane;
}

// Return the mantissas of `value`, without their signs, and add up the exponents.
HOT Floats split(Floats value, Whole* exponents) {
    Whole bits = Whole(value) & 0x7fffffff;
    *exponents += (bits >> 23) - 127;
    return Floats((bits & 0x7fffff) | 0x3f800000);
}

// Add the products of TALL columns with three others, or if `left` is `right`, with
// themselves. The sums stay in registers.
template <int TALL, bool IS_DIAGONAL>
HOT void add_tile(const Floats* left, const Floats* right, int rows, int stride, Floats* out) {
    constexpr int WIDE = IS_DIAGONAL ? TALL : 3;
#define EACH_SUM \
    _Pragma("GCC unroll 4") for (int i = 0; i < TALL; ++i) \
    _Pragma("GCC unroll 4") for (int j = IS_DIAGONAL ? i : 0; j < WIDE; ++j)
    Floats sums[TALL][WIDE];
    EACH_SUM sums[i][j] = out[i * stride + j];
    for (int t = 0; t < rows; ++t, left += stride, right += stride)
        EACH_SUM sums[i][j] = fused(left[i], (IS_DIAGONAL ? left : right)[j], sums[i][j]);
    EACH_SUM out[i * stride + j] = sums[i][j];
#undef EACH_SUM
}

template <int TALL>
HOT void add_band(const Floats* table, int rows, int columns, int first, Floats* out) {
    out += first * columns;
    add_tile<TALL, true>(table + first, table + first, rows, columns, out + first);
    for (int j = first + TALL; j < columns; j += 3)
        add_tile<TALL, false>(table + first, table + j, rows, columns, out + j);
}

// Add the products of the columns of `table` to the upper triangle of `out`.
static void add_products(const Floats* table, int rows, int columns, Floats* out) {
    int first = 2 + (columns + 1) % 3;
    if (first == 2) add_band<2>(table, rows, columns, 0, out);
    else if (first == 3) add_band<3>(table, rows, columns, 0, out);
    else add_band<4>(table, rows, columns, 0, out);
    for (; first < columns; first += 3) add_band<3>(table, rows, columns, first, out);
}

// Take from WIDE values the rows at `from`, each times its multiple.
template <int WIDE>
HOT void take_rows(Floats* values, const Floats* from, const Floats* multiples, int rows, int stride) {
    Floats left[WIDE];
    for (int j = 0; j < WIDE; ++j) left[j] = values[j];
    for (int k = 0; k < rows; ++k, from += stride)
        for (int j = 0; j < WIDE; ++j) left[j] = fused(-multiples[k], from[j], left[j]);
    for (int j = 0; j < WIDE; ++j) values[j] = left[j];
}

// Eliminate the `leading` unknowns from the upper triangle of `a`, which has n columns, and
// solve their rows for the others. One whose pivot is not above `least` stays put.
static void eliminate(Floats* a, int n, int leading, Floats* least, Floats* multiples) {
    Floats* inverses = least;
    for (int i = 0; i < n - 1; ++i) {
        int above = i < leading ? i : leading;
        for (int k = 0; k < above; ++k) multiples[k] = a[k * n + i] * inverses[k];
        // The last block is that which ends with the row, and so may begin below the diagonal.
        for (int j = n - 1 - 6; j > i - 6; j -= 6)
            if (j >= 0) take_rows<6>(a + i * n + j, a + j, multiples, above, n);
            else for (int c = i; c < j + 6; ++c) take_rows<1>(a + i * n + c, a + c, multiples, above, n);
        if (i < leading) inverses[i] = a[i * n + i] > least[i] ? 1 / a[i * n + i] : Floats{};
    }
    for (int i = leading - 1; i >= 0; --i) {
        Floats* row = a + i * n;
        take_rows<5>(row + leading, row + n + leading, row + i + 1, leading - 1 - i, n);
        for (int j = 0; j < 5; ++j) row[leading + j] *= inverses[i];
    }
}
