"""Mutual information between the 3×3 windows of two images, after Haghighat and Razian (2014).

One call repays loading Numba, so there is no NumPy twin; import this module only where it is used.
The kernels take a run of neighbouring windows as a 9×N array and loop over N innermost, which the
compiler turns into vector instructions.
"""

import math

import numpy as np
from numba import njit

from fusebench.ops.plane import Array

_RUN = 128  # windows at a time, so that their arrays stay in the processor's cache
_NEGLIGIBLE = 1e-12  # an entropy or a covariance under this is rounding noise around 0

_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ATANH_SERIES = tuple(2 / power for power in range(17, 0, -2))

_step = njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)


def window_information(first: Array, second: Array) -> Array:
    """The normalised mutual information of each whole 3×3 window: (H − 2)×(W − 2) values."""
    height, width = first.shape
    values = np.empty((height - 2) * width)
    # On the flattened images a run goes on past a row's end; those windows are then dropped.
    _fill(values[:-2], first.flatten(), second.flatten(), width)
    return values.reshape(height - 2, width)[:, :-2]


@njit(cache=True, error_model="numpy")
def _fill(values: Array, first: Array, second: Array, width: int) -> None:
    for start in range(0, values.size, _RUN):
        run = values[start : start + _RUN]
        x, y = _windows(first[start:], width, run.size), _windows(second[start:], width, run.size)
        p, q = _distribution(x), _distribution(y)
        correlation = _correlation(p, q)
        # The lower bound of a joint distribution is the upper bound with one variable reversed.
        _reverse_where_negative(q, correlation)
        u, v = _cumulative(p), _cumulative(q)
        phi = _share_of_bound(correlation, _position_variance(p), _position_variance(q), u, v)
        marginal = _marginal_entropies(p, q)
        joint = _joint_entropy(p, q, u, v, phi, marginal)
        differences = _count_differences(x, y)
        for n in range(run.size):
            shared = 2 * (marginal[n] - joint[n]) / marginal[n] if marginal[n] > _NEGLIGIBLE else 0.0
            run[n] = shared if differences[n] else 1.0


@_step
def _windows(pixels: Array, width: int, count: int) -> Array:
    """Neighbouring windows, each read column by column."""
    windows = np.zeros((9, count))
    for i in range(9):
        shifted = pixels[i % 3 * width + i // 3 :]
        for n in range(count):
            windows[i, n] = shifted[n]
    return windows


@_step
def _count_differences(x: Array, y: Array) -> Array:
    count = np.zeros(x.shape[1])
    for i in range(len(x)):
        for n in range(count.size):
            count[n] += x[i, n] != y[i, n]
    return count


@_step
def _distribution(x: Array) -> Array:
    """Each window less its minimum, scaled to sum to 1; uniform if it is flat."""
    p, lowest, total = np.zeros(x.shape), np.zeros(x.shape[1]), np.zeros(x.shape[1])
    for i in range(len(x)):
        for n in range(total.size):
            lowest[n] = min(lowest[n], x[i, n]) if i else x[i, n]
    for i in range(len(x)):
        for n in range(total.size):
            total[n] += x[i, n] - lowest[n]
    for i in range(len(x)):
        for n in range(total.size):
            p[i, n] = (x[i, n] - lowest[n]) / total[n] if total[n] > 0 else 1 / 9
    return p


@_step
def _correlation(p: Array, q: Array) -> Array:
    """Pearson's, or 0 where it is undefined."""
    pq, pp, qq = np.zeros(p.shape[1]), np.zeros(p.shape[1]), np.zeros(p.shape[1])
    for i in range(len(p)):
        for n in range(pq.size):
            dp, dq = p[i, n] - 1 / 9, q[i, n] - 1 / 9
            pq[n] += dp * dq
            pp[n] += dp * dp
            qq[n] += dq * dq
    for n in range(pq.size):
        pq[n] = pq[n] / math.sqrt(pp[n] * qq[n]) if pq[n] != 0 else 0.0
    return pq


@_step
def _reverse_where_negative(q: Array, correlation: Array) -> None:
    for i in range(len(q) // 2):
        early, late = q[i], q[8 - i]
        for n in range(correlation.size):
            if correlation[n] < 0:
                early[n], late[n] = late[n], early[n]


@_step
def _cumulative(p: Array) -> Array:
    """Ten rows, from 0 to 1."""
    sums = np.zeros((10, p.shape[1]))
    for i in range(len(p)):
        before, after = sums[i], sums[i + 1]
        for n in range(after.size):
            after[n] = before[n] + p[i, n]
    return sums


@_step
def _position_variance(p: Array) -> Array:
    mean, variance = np.zeros(p.shape[1]), np.zeros(p.shape[1])
    for i in range(len(p)):
        for n in range(mean.size):
            mean[n] += i * p[i, n]
    for i in range(len(p)):
        for n in range(mean.size):
            variance[n] += (i - mean[n]) * (i - mean[n]) * p[i, n]
    return variance


@_step
def _share_of_bound(correlation: Array, variance_p: Array, variance_q: Array, u: Array, v: Array) -> Array:
    """φ: how much of the bound min(U, V), mixed with independence, gives the positions this correlation."""
    bound, phi = np.zeros(correlation.size), np.zeros(correlation.size)
    for i in range(1, len(u) - 1):
        for j in range(1, len(v) - 1):
            for n in range(phi.size):
                bound[n] += min(u[i, n], v[j, n]) - u[i, n] * v[j, n]  # Hoeffding's form of a covariance
    for n in range(phi.size):
        covariance = abs(correlation[n]) * math.sqrt(variance_p[n] * variance_q[n])
        phi[n] = covariance / bound[n] if bound[n] > _NEGLIGIBLE else 0.0
    return phi


@_step
def _marginal_entropies(p: Array, q: Array) -> Array:
    """H(p) + H(q)."""
    entropy = np.zeros(p.shape[1])
    for i in range(len(p)):
        for n in range(entropy.size):
            entropy[n] -= _x_log_x(p[i, n]) + _x_log_x(q[i, n])
    return entropy


@_step
def _joint_entropy(p: Array, q: Array, u: Array, v: Array, phi: Array, marginal: Array) -> Array:
    """The entropy of the 81 cells φ·bound + (1 − φ)·p·q, without taking 81 logarithms.

    The bound's mass lies on a staircase, with one cell on each of the 17 antidiagonals. So take the
    entropy of (1 − φ)·p·q, which has a closed form, and correct it on those cells.
    """
    bound, product, entropy = np.zeros((17, phi.size)), np.zeros((17, phi.size)), np.zeros(phi.size)
    for i in range(len(p)):
        for j in range(len(q)):
            for n in range(phi.size):
                overlap = min(u[i + 1, n], v[j + 1, n]) - max(u[i, n], v[j, n])
                bound[i + j, n] += max(overlap, 0.0)
                product[i + j, n] += p[i, n] * q[j, n] * (overlap > 0)
    for n in range(phi.size):
        entropy[n] = (1 - phi[n]) * marginal[n] - _x_log_x(1 - phi[n])
    for step in range(len(bound)):
        for n in range(phi.size):
            independent = (1 - phi[n]) * product[step, n]
            entropy[n] += _x_log_x(independent) - _x_log_x(independent + phi[n] * bound[step, n])
    return entropy


@_step
def _x_log_x(x: float) -> float:
    """x·ln|x|, and 0 at 0. A call of the C library's logarithm would keep a loop from being vectorised."""
    bits = np.float64(abs(x)).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)  # between √½ and √2
    ratio = (mantissa - 1) / (mantissa + 1)  # ln(mantissa) = 2·atanh(ratio)
    series = 0.0
    for coefficient in _ATANH_SERIES:
        series = series * (ratio * ratio) + coefficient
    return x * (np.int32(exponent) * math.log(2) + ratio * series)
