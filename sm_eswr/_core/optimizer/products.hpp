// Sums of products of columns, in tiles that stay in registers.
#pragma once
#include "dual.hpp"

constexpr int TALLEST = 12;  // independent sums; eight hide the latency of a multiply-add

// Row i of `out` gets the sum over `rows` of left[i] times the pack at `right`.
template <int HEIGHT = TALLEST>
HOT void sum_tile(
    int height, const double* left, const double* right, int rows, int stride, double* out,
    bool adds
) {
    if constexpr (HEIGHT > 1) {
        if (height < HEIGHT)
            return sum_tile<HEIGHT - 1>(height, left, right, rows, stride, out, adds);
    }
    Pack sums[HEIGHT] = {};
    for (int t = 0; t < rows; ++t, left += stride, right += stride) {
        Pack pack = load(right);
        for (int i = 0; i < HEIGHT; ++i) sums[i] = sums[i] + left[i] * pack;
    }
    for (int i = 0; i < HEIGHT; ++i, out += stride)
        store(out, adds ? sums[i] + load(out) : sums[i]);
}
