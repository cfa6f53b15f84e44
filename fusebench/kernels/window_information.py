"""Mutual information between the 3×3 windows of two images, after Haghighat and Razian (2014).

One call repays loading Numba, so there is no NumPy twin; import this module only where it is used.
Each step takes a run of neighbouring windows, a column n for each. The compiler unrolls the short
loops within a loop over n and turns that into vector instructions, as long as it holds no call or jump.
"""

import math

import numpy as np
from numba import njit

from fusebench.kernels.compiling import compile_loop
from fusebench.kernels.plane import Array

_RUN = 128  # windows at a time, so that their arrays stay in the processor's cache
_NEGLIGIBLE = 1e-12  # an entropy or a covariance under this is rounding noise around 0
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))

_step = njit(error_model="numpy")
_inlined = njit(error_model="numpy", forceinline=True)


def window_information(first: Array, second: Array) -> Array:
    """The normalised mutual information of each whole 3×3 window: (H − 2)×(W − 2) values."""
    height, width = first.shape
    count = (height - 2) * width
    # On the flattened images a run goes on past a row's end; those windows are then dropped.
    first, second = (np.append(image, np.zeros(_RUN + 2)) for image in (first, second))
    values, work = np.empty((-(-count // _RUN), _RUN)), np.zeros((7, 10, _RUN))
    _fill(values, first, second, width, work)
    return values.ravel()[:count].reshape(height - 2, width)[:, :-2]


@compile_loop
def _fill(values: Array, first: Array, second: Array, width: int, work: Array) -> None:
    x, y, p, q, u, v = work[0], work[1], work[2], work[3], work[4], work[5]
    correlation, phi, marginal, excess = work[6, 0], work[6, 1], work[6, 2], work[6, 3]
    for run in range(len(values)):
        _read_windows(first[run * _RUN :], width, x)
        _read_windows(second[run * _RUN :], width, y)
        _distribute(x, p)
        _distribute(y, q)
        _correlate(p, q, correlation)
        # The lower bound of a joint distribution is the upper bound with one variable reversed.
        _reverse_where_negative(q, correlation)
        _accumulate(p, u)
        _accumulate(q, v)
        _share_of_bound(p, q, u, v, correlation, phi)
        _marginal_entropies(p, q, marginal)
        _staircase_excess(p, q, u, v, phi, excess)
        _normalise(x, y, phi, marginal, excess, values[run])


@_step
def _read_windows(pixels: Array, width: int, windows: Array) -> None:
    """Each is read column by column."""
    for i in range(9):
        shifted = pixels[i % 3 * width + i // 3 :]
        for n in range(_RUN):
            windows[i, n] = shifted[n]


@_step
def _distribute(x: Array, p: Array) -> None:
    """Each window less its minimum, scaled to sum to 1; uniform if it is flat. The tenth rows are scratch."""
    for n in range(_RUN):
        lowest, total = x[0, n], 0.0
        for i in range(9):
            lowest = min(lowest, x[i, n])
        for i in range(9):
            total += x[i, n] - lowest
        p[9, n], x[9, n] = lowest, total
    for i in range(9):
        for n in range(_RUN):
            p[i, n] = (x[i, n] - p[9, n]) / x[9, n] if x[9, n] > 0 else 1 / 9
    for n in range(_RUN):
        p[9, n] = 0


@_step
def _correlate(p: Array, q: Array, correlation: Array) -> None:
    """Pearson's, or 0 where it is undefined."""
    for n in range(_RUN):
        pq = pp = qq = 0.0
        for i in range(9):
            dp, dq = p[i, n] - 1 / 9, q[i, n] - 1 / 9
            pq, pp, qq = pq + dp * dq, pp + dp * dp, qq + dq * dq
        correlation[n] = pq / math.sqrt(pp * qq) if pq != 0 else 0.0


@_step
def _reverse_where_negative(q: Array, correlation: Array) -> None:
    for i in range(4):
        for n in range(_RUN):
            early, late = q[i, n], q[8 - i, n]
            q[i, n], q[8 - i, n] = (late, early) if correlation[n] < 0 else (early, late)


@_step
def _accumulate(p: Array, sums: Array) -> None:
    """Ten rows, from 0 to 1."""
    for i in range(9):
        for n in range(_RUN):
            sums[i + 1, n] = sums[i, n] + p[i, n]


@_step
def _share_of_bound(p: Array, q: Array, u: Array, v: Array, correlation: Array, phi: Array) -> None:
    """φ: how much of the bound min(U, V), mixed with independence, gives the positions this correlation."""
    for n in range(_RUN):
        phi[n] = 0.0
    for i in range(1, 9):
        for n in range(_RUN):
            bound = 0.0
            for j in range(1, 9):
                bound += min(u[i, n], v[j, n]) - u[i, n] * v[j, n]  # Hoeffding's form of a covariance
            phi[n] += bound
    for n in range(_RUN):
        mean_p = mean_q = variance_p = variance_q = 0.0
        for i in range(9):
            mean_p, mean_q = mean_p + i * p[i, n], mean_q + i * q[i, n]
        for i in range(9):
            variance_p += (i - mean_p) * (i - mean_p) * p[i, n]
            variance_q += (i - mean_q) * (i - mean_q) * q[i, n]
        covariance = abs(correlation[n]) * math.sqrt(variance_p * variance_q)
        phi[n] = covariance / phi[n] if phi[n] > _NEGLIGIBLE else 0.0


@_step
def _marginal_entropies(p: Array, q: Array, entropy: Array) -> None:
    """H(p) + H(q)."""
    for n in range(_RUN):
        entropy[n] = 0.0
    for i in range(9):
        for n in range(_RUN):
            entropy[n] -= _x_log_x(p[i, n]) + _x_log_x(q[i, n])


@_step
def _staircase_excess(p: Array, q: Array, u: Array, v: Array, phi: Array, excess: Array) -> None:
    """The entropy that the joint's term φ·bound adds to that of its term (1 − φ)·p·q.

    The bound's mass lies on a staircase: the stretch from one cumulative sum to the next, of either
    variable, is one cell. So only 18 of the 81 cells need logarithms.
    """
    for n in range(_RUN):
        excess[n] = 0.0
    _add_cells_ending_at(u, p, v, q, phi, excess, leave_ties=True)
    _add_cells_ending_at(v, q, u, p, phi, excess, leave_ties=False)


@_step
def _add_cells_ending_at(
    u: Array, p: Array, v: Array, q: Array, phi: Array, excess: Array, leave_ties: bool
) -> None:
    """A cell that ends at a sum of both variables must be counted once."""
    for i in range(9):
        for n in range(_RUN):
            end, start, other = u[i + 1, n], 0.0, q[0, n]
            for j in range(1, 10):
                step, mass = v[j, n], q[j, n]
                passed = (step < end) | ((step == end) & leave_ties)
                start = step if passed else start
                other = mass if passed else other
            independent = (1 - phi[n]) * p[i, n] * other
            joint = independent + phi[n] * (end - max(start, u[i, n]))
            excess[n] += _x_log_x(independent) - _x_log_x(joint)


@_step
def _normalise(x: Array, y: Array, phi: Array, marginal: Array, excess: Array, values: Array) -> None:
    """2·(H(p) + H(q) − H(joint)) / (H(p) + H(q)), or 1 where the windows are equal."""
    for n in range(_RUN):
        joint = (1 - phi[n]) * marginal[n] - _x_log_x(1 - phi[n]) + excess[n]
        shared = 2 * (marginal[n] - joint) / marginal[n] if marginal[n] > _NEGLIGIBLE else 0.0
        equal = True
        for i in range(9):
            equal &= x[i, n] == y[i, n]
        values[n] = 1.0 if equal else shared


@_inlined
def _x_log_x(x: float) -> float:
    """x·ln|x|, and 0 at 0. A call of the C library's logarithm would keep a loop from being vectorised."""
    bits = np.float64(abs(x)).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)  # between √½ and √2
    ratio = (mantissa - 1) / (mantissa + 1)  # ln(mantissa) = 2·atanh(ratio)
    r2 = ratio * ratio
    r4 = r2 * r2
    early = (2 + 2 / 3 * r2) + (2 / 5 + 2 / 7 * r2) * r4
    late = (2 / 9 + 2 / 11 * r2) + (2 / 13 + 2 / 15 * r2) * r4
    return x * (np.int32(exponent) * math.log(2) + ratio * (early + late * (r4 * r4)))
