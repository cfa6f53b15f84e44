"""The classic pansharpening methods. Each yields the result's bands one by one, in the sensor's units."""

from collections.abc import Iterator

import numpy as np

from fusebench.kernels.plane import Array
from fusebench.methods.registry import pansharpening
from fusebench.ops.bands.cube import Cube, Pair, strips
from fusebench.ops.bands.fitting import covariance, fit
from fusebench.ops.bands.mtf import mtf_filter
from fusebench.ops.bands.resampling import binomial, decimate, grow, shrink, upsample
from fusebench.ops.bands.sensors import USUAL_GAIN

EPSILON = 2.0**-52

# Haze is this share of the darkest percentile of blue, green, red and near infrared.
HAZE_SHARES = (0.95, 0.45, 0.40, 0.05)

AIAZZI_2006 = (
    "Aiazzi et al. 2006, MTF-tailored multiscale fusion of high-resolution MS and Pan imagery, PE&RS"
)


@pansharpening("exp")
def exp(pair: Pair) -> Iterator[Array]:
    """Pansharpening's baseline: the bands enlarged, with no detail added.

    F_k = U_k
    """
    return pair.upsampled()


@pansharpening("brovey", citation="Gillespie, Kahle and Walker 1987, Remote Sensing of Environment 22(3)")
def brovey(pair: Pair) -> Iterator[Array]:
    """Brovey pansharpening: each pixel's spectrum is scaled to the panchromatic brightness.

    F_k = U_k·P′ / I, where I is the mean of the bands of U, and P′ is P with the mean and SD of I.
    Where I nears 0 the result can lie far outside the sensor's range.
    """
    pan, intensity = pair.pan.band(0), _mean_band(pair)
    factor = _matched(pan, intensity, pan.std()) / (intensity + EPSILON)
    return (band * factor for band in pair.upsampled())


@pansharpening("gs", citation="Laben and Brower 2000, US patent 6,011,875")
def gs(pair: Pair) -> Iterator[Array]:
    """Gram–Schmidt pansharpening.

    F_k = U_k + (P′ − I)·cov(U_k, I) / var I, with I and P′ as in `brovey`.
    """
    pan, intensity = pair.pan.band(0), _mean_band(pair)
    return _substituted(pair, intensity, _matched(pan, intensity, pan.std()))


@pansharpening("gsa", citation="Aiazzi, Baronti and Selva 2007, IEEE TGRS 45(10)")
def gsa(pair: Pair) -> Iterator[Array]:
    """Adaptive Gram–Schmidt pansharpening, whose intensity is fitted to the panchromatic image.

    As `gs`, with I = Σ w_k·U_k, and P′ = P − mean P + mean I. The weights and a constant fit the bands of M
    to P, which is low-passed by a binomial filter and decimated.
    """
    pan = pair.pan.band(0)
    coarse = decimate(binomial(pan, pair.ratio), pair.ratio)
    weights = fit([[*(band - band.mean() for band in pair.ms.bands()), coarse - coarse.mean()]])
    intensity = _mixed(pair, weights)
    return _substituted(pair, intensity, pan + (intensity.mean() - pan.mean()))


@pansharpening("bt_h", citation="Lolli, Alparone, Garzelli and Vivone 2017, IEEE GRSL 14(12)")
def bt_h(pair: Pair) -> Iterator[Array]:
    """Brovey pansharpening with the haze taken out first.

    F_k = max(U_k − L_k, 0)·P′ / I + L_k, where I = Σ w_k·(U_k − L_k), the weights fit U to the low-passed P,
    and P′ is P under the linear map that gives its low-pass the mean and SD of I. The haze L_k is the
    least value of U_k; with four bands it is 0.95, 0.45, 0.40 and 0.05 times the first percentile.
    """
    haze = [
        HAZE_SHARES[k] * np.percentile(band, 1, method="hazen") if len(pair.ms) == 4 else band.min()
        for k, band in enumerate(pair.upsampled())
    ]
    low = _low_pan(pair)
    weights = fit([*pair.upsampled(rows), low[rows]] for rows in strips(low.shape, len(haze)))
    intensity = _mixed(pair, weights) - weights @ haze
    matched = (pair.pan.band(0) - low.mean()) * (intensity.std() / low.std()) + intensity.mean()
    factor = matched / (intensity + EPSILON)
    for band, level in zip(pair.upsampled(), haze, strict=True):
        yield np.maximum(band - level, 0) * factor + level


@pansharpening("bdsd", citation="Garzelli, Nencini and Capobianco 2008, IEEE TGRS 46(1)")
def bdsd(pair: Pair) -> Iterator[Array]:
    """Pansharpening by band-dependent spatial detail, which is learnt one scale down.

    F_k = U_k + Σ γ_j·U_j + γ_P·P. At the size of M, the γ fit the MTF-filtered bands and P to what the
    filter takes from band k. One fit serves the whole image.
    """
    return _with_learnt_detail(pair, constrained=False)


@pansharpening("bdsd_pc", citation="Vivone 2019, IEEE TGRS 57(9)")
def bdsd_pc(pair: Pair) -> Iterator[Array]:
    """`bdsd` under physical constraints: γ_P ≥ 0, and every γ_j ≤ 0.

    The fit is solved exactly, where MATLAB iterates.
    """
    return _with_learnt_detail(pair, constrained=True)


@pansharpening("awlp", citation="Otazu, González-Audícana, Fors and Núñez 2005, IEEE TGRS 43(10)")
def awlp(pair: Pair) -> Iterator[Array]:
    """Additive wavelet pansharpening, in proportion to each band's share of the luminance.

    F_k = U_k + (P_k − its binomial low-pass)·U_k / I, where I is the mean of the bands of U. P_k is P times
    SD(U_k) over the SD that P has once shrunk and enlarged again.
    """
    pan, ratio = pair.pan.band(0), pair.ratio
    detail = (pan - binomial(pan, ratio)) / grow(shrink(pan, ratio), ratio).std()
    detail /= _mean_band(pair) + EPSILON
    return (band + band.std() * detail * band for band in pair.upsampled())


@pansharpening("mtf_glp", citation=AIAZZI_2006)
def mtf_glp(pair: Pair) -> Iterator[Array]:
    """Pansharpening by a Laplacian pyramid whose filters match the sensor's.

    F_k = U_k + P_k − G_k(P_k). G_k filters by band k's MTF, decimates and enlarges again. P_k is P with the
    mean of U_k, scaled so that its low-pass has the SD of U_k.
    """
    return (band + pan - low for band, pan, low in _matched_pyramids(pair))


@pansharpening("mtf_glp_hpm", citation=AIAZZI_2006)
def mtf_glp_hpm(pair: Pair) -> Iterator[Array]:
    """`mtf_glp` with high-pass modulation: the detail multiplies.

    F_k = U_k·P_k / G_k(P_k)
    """
    return (band * pan / (low + EPSILON) for band, pan, low in _matched_pyramids(pair))


@pansharpening("mtf_glp_fs", citation="Vivone, Restaino and Chanussot 2018, IEEE TIP 27(7)")
def mtf_glp_fs(pair: Pair) -> Iterator[Array]:
    """`mtf_glp` with gains from a regression at full scale.

    F_k = U_k + (P − G_k(P))·cov(U_k, P) / cov(G_k(P), P)
    """
    pan = pair.pan.band(0)
    for band, gain in zip(pair.upsampled(), pair.gains, strict=True):
        low = _pyramid_low(pan, gain, pair.ratio)
        yield band + (pan - low) * (covariance(band, pan) / covariance(low, pan))


@pansharpening("mtf_glp_hpm_r", citation="Vivone, Restaino and Chanussot 2018, IEEE TGRS 56(2)")
def mtf_glp_hpm_r(pair: Pair) -> Iterator[Array]:
    """`mtf_glp_hpm` with the panchromatic image matched to each band by regression.

    F_k = U_k·(P + c) / (G_k(P) + c), where c = mean U_k·var G_k(P) / cov(U_k, G_k(P)) − mean P.
    """
    pan = pair.pan.band(0)
    for band, gain in zip(pair.upsampled(), pair.gains, strict=True):
        low = _pyramid_low(pan, gain, pair.ratio)
        offset = band.mean() * low.var() / covariance(band, low) - pan.mean()
        yield band * (pan + offset) / (low + offset + EPSILON)


def _substituted(pair: Pair, intensity: Array, pan: Array) -> Iterator[Array]:
    detail = (pan - intensity) / intensity.var()
    return (band + detail * covariance(band, intensity) for band in pair.upsampled())


def _matched_pyramids(pair: Pair) -> Iterator[tuple[Array, Array, Array]]:
    """Yield U_k, P_k and G_k(P_k) for each band."""
    spread = _low_pan(pair).std()
    for band, gain in zip(pair.upsampled(), pair.gains, strict=True):
        pan = _matched(pair.pan.band(0), band, spread)
        yield band, pan, _pyramid_low(pan, gain, pair.ratio)


def _with_learnt_detail(pair: Pair, *, constrained: bool) -> Iterator[Array]:
    pan, ratio = pair.pan.band(0), pair.ratio
    sharp = Cube(np.stack([shrink(band, ratio) for band in pair.upsampled()], axis=-1))
    blurred = list(pair.blurred(sharp))
    coarse_pan = decimate(mtf_filter(pan, pair.sensor.pan_gain, ratio), ratio)
    terms = [*(-band for band in blurred), coarse_pan]  # With these signs, all γ are at least 0.
    for k, band in enumerate(pair.upsampled()):
        gammas = fit([[*terms, sharp.band(k) - blurred[k]]], positive=constrained)
        yield band - _mixed(pair, gammas[:-1]) + gammas[-1] * pan


def _pyramid_low(pan: Array, gain: float, ratio: int) -> Array:
    return upsample(decimate(mtf_filter(pan, gain, ratio), ratio), ratio)


def _low_pan(pair: Pair) -> Array:
    """The toolbox uses this one filter for every sensor, and designs it on 41 steps instead of 40."""
    return mtf_filter(pair.pan.band(0), USUAL_GAIN, pair.ratio, span=41)


def _mixed(pair: Pair, weights: Array) -> Array:
    """Return Σ w_k·U_k. Summing before enlarging is quicker."""
    return upsample(pair.ms.values @ weights, pair.ratio)


def _mean_band(pair: Pair) -> Array:
    return _mixed(pair, np.full(len(pair.ms), 1 / len(pair.ms)))


def _matched(pan: Array, model: Array, spread: float) -> Array:
    """Give P the model's mean, and scale it by the model's SD over `spread`."""
    return (pan - pan.mean()) * (model.std() / spread) + model.mean()
