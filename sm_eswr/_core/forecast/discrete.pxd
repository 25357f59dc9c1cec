"""The negative binomial distribution, and the normal one in cells.

The former has a mean, and a variance of 1 + dispersion times that.
"""

from libc.math cimport M_SQRT1_2, erfc, exp, fabs, floor, log, log1p

cdef extern from *:
    """
    #include <math.h>
    // glibc's lgamma writes a global sign, which threads would fight over.
    static inline double log_gamma(double x) {
    #ifdef __GLIBC__
        int sign;
        return lgamma_r(x, &sign);
    #else
        return lgamma(x);
    #endif
    }
    """
    double log_gamma(double x) noexcept nogil

cdef struct Mass:
    double loglike  # but for log(y!)
    double by_mean  # its derivatives
    double by_log_dispersion


cdef inline double normal_below(double value) noexcept nogil:
    return 0.5 * erfc(-value * M_SQRT1_2)


cdef inline double cell(double low, double high) noexcept nogil:
    """The log-probability that a standard normal value lies between the two."""
    if low > 0:  # the lower tail has more digits
        low, high = -high, -low
    if high < -30:
        return -0.5 * high * high - log(-2.5066282746310002 * high)
    return log(max(normal_below(high) - normal_below(low), 1e-300))


cdef inline double digamma(double x) noexcept nogil:
    cdef double shift = 0
    while x < 8:
        shift, x = shift - 1 / x, x + 1
    cdef double square = 1 / (x * x)
    shift -= square * (1 / 12.0 - square * (1 / 120.0 - square / 252))
    return shift + log(x) - 0.5 / x


cdef inline Mass count_mass(
    double y, double mean, double dispersion, double log_spread
) noexcept nogil:
    """`log_spread` is log(1 + dispersion), which a loop need not work out again."""
    cdef double ratio = log_spread / dispersion if dispersion else 1
    cdef double rising = 0, slope = 0, product = 1, term
    cdef int i
    mean = max(mean, 1e-10)
    if y == 0:
        pass
    elif y <= 16 and y == floor(y) and mean + dispersion < 1e10:
        for i in range(<int>y):
            term = mean + i * dispersion
            slope, product = slope * term + product, product * term
        rising, slope = log(product), slope / product
    elif mean > 1e9 * dispersion:
        rising, slope = y * log(mean), y / mean
    else:
        term = mean / dispersion
        rising = log_gamma(y + term) - log_gamma(term) + y * log(dispersion)
        slope = (digamma(y + term) - digamma(term)) / dispersion
    return Mass(
        rising - y * log_spread - mean * ratio,
        slope - ratio,
        (y - mean) / (1 + dispersion) + mean * (ratio - slope),
    )


cdef inline double count_below(double count, double mean, double dispersion) noexcept nogil:
    """The probability of the whole number `count` or less."""
    dispersion = max(dispersion, 1e-7)
    cdef double size = mean / dispersion, failure = dispersion / (1 + dispersion)
    cdef double term = exp(-size * log1p(dispersion)), total = term
    cdef int i
    if count < 40 and term > 1e-200 or not mean:
        for i in range(<int>min(count, 40)):
            term *= (size + i) * failure / (i + 1)
            total += term
        return total
    # The incomplete beta function, from the side on which its fraction converges.
    term = log_gamma(size + count + 1) - log_gamma(size) - log_gamma(count + 1)
    term = exp(term - size * log1p(dispersion) + (count + 1) * log(failure))
    if failure < (count + 2) / (size + count + 3):
        return 1 - term * beta_fraction(count + 1, size, failure) / (count + 1)
    return term * beta_fraction(size, count + 1, 1 - failure) / size


cdef inline double beta_fraction(double a, double b, double x) noexcept nogil:
    """Abramowitz and Stegun, 26.5.8, by its convergents."""
    cdef double value = 1, earlier = 0, scale = 1, part, m, last
    cdef int n
    for n in range(1, 1000000):
        m = n // 2
        part = -(a + m) * (a + b + m) if n % 2 else m * (b - m)
        part *= x / ((a + n - 1) * (a + n))
        # Numerators and denominators are kept divided by the newest denominator.
        scale, last = 1 / (1 + part * scale), value
        value, earlier = (value + part * earlier) * scale, value * scale
        if n % 2 and fabs(value - last) < 1e-13 * fabs(value):
            break
    return value
