# One day of the filter: the terms of each hour, and what the lanes then learn.

from libc.math cimport copysign, fabs
from libc.string cimport memcpy

from ...._core.learning.algebra cimport dot

cdef double WEEKLY = 0.15  # the weight of the week's factors
cdef double FAST = 0.4, SLOW = 0.12  # of two averages of the departures
cdef double FADING = 0.06  # the weight of a day in the volatility
cdef double MOST_VOLATILE = 4  # times the volatility, for one error
cdef double WIDENING = 3  # of the clip with each clipped error, so that a shift gets through
cdef double SHIFT = 3  # days in a row of departures beyond their reach

cdef enum:  # the states begin with these
    WEEKDAY, DAYS_SEEN, VOLATILITY, LEEWAY, HEAD

cdef enum:  # a lane's rows; its factors follow, and then a week of departures
    LEVELS, LATEST, BEFORE, FAST_MEANS, SLOW_MEANS, LAST_FACTORS, RUNS, ROWS


cdef void open_day(
    PeriodicFilter f, double* states, vector[Lane]& lanes, double* work
) noexcept nogil:
    cdef Py_ssize_t m = f.period, late = max(m // 6, 1), closing = max(m // 12, 2), i
    cdef Lane* lane
    for i in range(<Py_ssize_t>lanes.size()):
        lane = &lanes[i]
        lane.rows, lane.today = states + HEAD + i * f.width, work + i * m
        lane.factors = lane.rows + (ROWS + <Py_ssize_t>states[WEEKDAY]) * m
        lane.week_ago = lane.factors + f.days * m
        lane.yesterday = lane.week_ago + m * (-1 if states[WEEKDAY] else f.days - 1)
        lane.last, lane.so_far = lane.rows[(LATEST + 1) * m - 1], 0
        lane.late = mean_of(lane.rows + (LATEST + 1) * m - late, late)
        lane.closing = mean_of(lane.rows + (LATEST + 1) * m - closing, closing)
        lane.mean = mean_of(lane.rows + LATEST * m, m)
        lane.before = mean_of(lane.rows + BEFORE * m, m)
        lane.fast = mean_of(lane.rows + FAST_MEANS * m, m)
        lane.factor = mean_of(lane.factors, m)
        lane.last_factor = mean_of(lane.rows + LAST_FACTORS * m, m)


cdef void record_parts(PeriodicFilter f, const Lane* lanes, double* parts) noexcept nogil:
    cdef Py_ssize_t j, i
    for j in range(f.period):
        for i in range(f.lanes):
            parts[0], parts[1] = lanes[i].rows[j], lanes[i].factors[j]
            parts += 2


cdef void pass_day(
    PeriodicFilter f, double* states, vector[Lane]& own, const double* data,
    const double* shocks, Record* records, double* terms, bint keeps_terms,
) noexcept nogil:
    cdef double volatility = max(states[VOLATILITY], 0.05), error = 0, sizes = 0
    cdef double explained, innovation, size, most
    cdef Py_ssize_t count = own.size(), seen = 0, i, j
    cdef Lane* lanes = own.data()
    cdef const Hour* hour
    cdef Record* record
    for j in range(f.period):
        hour, record = f.hours + j, records + j
        write_own(f, lanes, j, terms)
        for i in range(1, count):
            write_regressor(
                f, lanes + i, j, data[j * f.lanes + i],
                terms + OF_Y + (i - 1) * OF_REGRESSOR,
            )
        explained = dot(f.coefs + j * f.terms, terms, OF_Y + (count - 1) * OF_REGRESSOR)
        terms += f.terms * keeps_terms
        error *= hour.carry
        record.base = base(f, lanes, j)
        record.ahead = record.base + explained
        record.one_step = record.ahead + error
        record.volatility, record.clipped = states[VOLATILITY], 0
        if shocks != NULL:
            error += shocks[j]
        elif not isnan(data[j * f.lanes]):
            innovation = data[j * f.lanes] - record.one_step
            size = fabs(error + innovation) / hour.spread
            sizes += min(size, MOST_VOLATILE * volatility)
            seen, most = seen + 1, hour.clip * volatility * states[LEEWAY]
            if fabs(innovation) > most and states[DAYS_SEEN] >= 2 * f.warmup:
                record.clipped = innovation - discounted(innovation, most)
            states[LEEWAY] = states[LEEWAY] * WIDENING if record.clipped else 1
            error += innovation - record.clipped
        lanes.today[j] = explained + error
    for i in range(count):
        close_day(f, lanes + i, states[DAYS_SEEN], volatility * (i == 0 and seen > 0))
    if states[DAYS_SEEN] >= f.warmup:
        states[VOLATILITY] += FADING * (sizes - seen * states[VOLATILITY]) / f.period
    states[WEEKDAY] = (<Py_ssize_t>states[WEEKDAY] + 1) % f.days
    states[DAYS_SEEN] += seen > 0 or states[DAYS_SEEN] > 0


cdef inline double base(PeriodicFilter f, const Lane* lane, Py_ssize_t j) noexcept nogil:
    return lane.rows[j] + (lane.factors[j] if f.holds_week else 0)


cdef inline void write_shared(
    PeriodicFilter f, const Lane* lane, Py_ssize_t j, double* terms
) noexcept nogil:
    cdef Py_ssize_t m = f.period
    terms[0], terms[1] = lane.rows[LATEST * m + j], lane.rows[FAST_MEANS * m + j]
    terms[2], terms[3], terms[4] = lane.last, lane.late, lane.mean
    terms[5], terms[6] = lane.factors[j], lane.rows[LAST_FACTORS * m + j]


cdef inline void write_own(
    PeriodicFilter f, const Lane* lane, Py_ssize_t j, double* terms
) noexcept nogil:
    cdef Py_ssize_t m = f.period
    cdef Py_ssize_t left = j - 1 if j else m - 1, right = j + 1 if j + 1 < m else 0
    write_shared(f, lane, j, terms)
    terms += SHARED
    terms[0], terms[1] = lane.rows[BEFORE * m + j], lane.rows[SLOW_MEANS * m + j]
    terms[2] = lane.week_ago[j]
    terms[3], terms[4], terms[5] = lane.closing, lane.before, lane.fast
    terms[6] = lane.rows[(FAST_MEANS + 1) * m - 1]
    terms[7], terms[8] = lane.factor, lane.last_factor
    terms[9] = lane.rows[(LAST_FACTORS + 1) * m - 1]
    terms[10] = 0.5 * (lane.rows[LATEST * m + left] + lane.rows[LATEST * m + right])
    terms[11] = 0.5 * (lane.factors[left] + lane.factors[right])


cdef inline void write_regressor(
    PeriodicFilter f, Lane* lane, Py_ssize_t j, double value, double* terms
) noexcept nogil:
    """No term looks ahead, so a forecast is the same however far it goes."""
    write_shared(f, lane, j, terms)
    lane.today[j] = value - base(f, lane, j)
    lane.so_far += lane.today[j]
    terms[SHARED] = lane.today[j]
    terms[SHARED + 1] = lane.today[j - 1] if j else lane.last
    terms[SHARED + 2] = lane.so_far / (j + 1)


cdef void close_day(
    PeriodicFilter f, Lane* lane, double days_seen, double volatility
) noexcept nogil:
    """Unless `volatility` is 0, only tomorrow feels an extreme day in full."""
    cdef Py_ssize_t m = f.period, j
    cdef bint is_warm = days_seen >= f.warmup
    cdef double weekly = max(WEEKLY, 1.0 / (<Py_ssize_t>days_seen // f.days + 1))
    cdef double departure, usual, lasting, reach
    cdef double* at
    memcpy(lane.rows + LAST_FACTORS * m, lane.factors, m * sizeof(double))
    for j in range(m):
        at, reach = lane.rows + j, f.hours[j].reach * volatility
        departure = usual = lasting = lane.today[j]
        if volatility and is_warm and fabs(departure) > reach:
            usual = discounted(departure, reach)
            at[RUNS * m] = copysign(1, usual) + at[RUNS * m] * (at[RUNS * m] * usual > 0)
            lasting = departure if fabs(at[RUNS * m]) >= SHIFT else usual
        elif volatility:
            at[RUNS * m] = 0
        if f.days > 1 and f.holds_week:
            lane.factors[j] += weekly * usual * (1 - f.alpha * is_warm)
        elif f.days > 1:
            lane.factors[j] += weekly * (usual - lane.factors[j])
        if is_warm:
            at[LEVELS * m] += f.alpha * lasting
            at[BEFORE * m] = lane.yesterday[j]
            at[LATEST * m], lane.week_ago[j] = departure, lasting
            at[FAST_MEANS * m] += FAST * (lasting - at[FAST_MEANS * m])
            at[SLOW_MEANS * m] += SLOW * (lasting - at[SLOW_MEANS * m])


cdef inline double discounted(double error, double most) noexcept nogil:
    """Of an error beyond `most`: the farther out, the less it says."""
    return most * most / error
