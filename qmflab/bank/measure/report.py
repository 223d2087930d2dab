"""The metrics of a bank. `Report` defines them, and `responses` has the curves behind them.

Unless a docstring says otherwise, frequencies run from 0 to 1, which is Nyquist. A transition band
is centred on a band's edge, and reaches `half_width` to either side of it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qmflab.bank import kernel as kernels
from qmflab.bank.channel import Channel, Side, are_fir, band_edges
from qmflab.bank.cosine.modulation import modulation_of
from qmflab.bank.cosine.screening import deciding_channels
from qmflab.bank.measure import responses
from qmflab.bank.measure.round_trip import POOR, peak_error_db
from qmflab.core.errors import SpecError
from qmflab.core.metrics import Metrics, metric
from qmflab.numerics.fir import db
from qmflab.numerics.types import Array

_MAX_SIDELOBE = 0.3
"""A ripple above this part of a channel's peak gain is not taken for a sidelobe."""
_ALLPASS_ERROR_DB = 0.1
"""A report calls a round trip an allpass only if it is this flat; a diagnosis is more lenient."""
_WAVEFORM_DB = -db(POOR)


@dataclass(frozen=True, repr=False)
class Report(Metrics):
    """A bank's metrics, as attributes or as a mapping. Made by `FilterBank.report`.

    Attributes
    ----------
    attenuation_db : float
        How far the worst stopband gain of any analysis channel lies below its passband level.
    synthesis_attenuation_db : float
        The same for the synthesis channels, from a subband to the output.
    stopband_energy_db : float
        The mean stopband power of the worst analysis channel, against its passband level.
    error_db : float
        The most by which the round trip changes the level of a tone.
    deviation : float
        The peak distance of the round trip from a pure delay, which counts phase as well as level.
    alias_db : float
        The peak gain of any alias term.
    snr_db : float
        The expected round-trip SNR on white noise, with no gain or delay fitted.
    peak_db : float
        The highest analysis gain at any frequency, the transition bands included.
    delay : int
        Of the round trip, in input samples.
    transition : float
        The width of the transition bands that these metrics allow, in the units of `fs`.

    See Also
    --------
    FilterBank.report : Measure a bank, with its own transition width or another.
    plot : Draw the curves that these numbers sum up.

    Notes
    -----
    The metrics come from the coefficients, on a dense grid of frequencies w, with 1 as Nyquist.

    Let G_k(w) be the gain from an input tone to subband k. At a rate of 1/q, that is the analysis
    filter's magnitude response. Its stopband S_k starts ``transition / 2`` beyond each edge of the
    channel's band, and the grid includes those two points. Its passband level L_k is the rms of G_k
    over the band without its transitions, but over at least its middle fifth. G'_k and L'_k are the
    same for the way back, from subband k to the output::

        attenuation_db           = -20 log10 max_k (peak of G_k / L_k in S_k)
        synthesis_attenuation_db = -20 log10 max_k (peak of G'_k / L'_k in S_k)
        stopband_energy_db       =  20 log10 max_k (rms of G_k / L_k in S_k)
        peak_db                  =  20 log10 max_k (peak of G_k)

    The round trip from x to y varies with time, and repeats every P samples. Its output is the
    input through a distortion term T, plus P - 1 shifted copies through the alias terms T_l::

        Y(w) = T(w) X(w) + sum_l T_l(w) X(w - 2l/P)

    A perfect bank has no alias terms, and its T is the pure delay D(w) = exp(-j pi w delay)::

        error_db  = max_w |20 log10 |T(w)||
        deviation = max_w |T(w) - D(w)|
        alias_db  = 20 log10 max_l max_w |T_l(w)|
        snr_db    = -10 log10 mean_w (|T(w) - D(w)|^2 + sum_l |T_l(w)|^2)

    The last mean runs over w from -1 to 1. It is the power of y[n] - x[n - delay] when x is white
    noise of power 1. The notebook ``00_start_here`` shows aliasing, and how it cancels.

    References
    ----------
    P. P. Vaidyanathan, Multirate Systems and Filter Banks, 1993.

    Examples
    --------
    The Haar bank reconstructs perfectly, but its lowpass gain, cos(pi w / 2), falls slowly.

    >>> import qmflab as ql
    >>> report = ql.FilterBank.from_lowpass([1, 1], stopband=0.9).report()
    >>> round(report.attenuation_db), report["delay"]
    (16, 1)
    >>> report.snr_db > 200
    True
    """

    attenuation_db: float = metric("worst stopband of the analysis channels", "dB")
    synthesis_attenuation_db: float = metric("the same for the synthesis channels", "dB")
    stopband_energy_db: float = metric("mean stopband power of the worst analysis channel", "dB")
    error_db: float = metric("peak gain error of the round trip", ".3g")
    deviation: float = metric("peak distance of the round trip from a pure delay", ".3g")
    alias_db: float = metric("strongest alias", "dB")
    snr_db: float = metric("round trip of white noise", "dB")
    peak_db: float = metric("highest analysis gain anywhere", "z.2f")
    delay: int = metric("of the round trip, in input samples", "d")
    transition: float = metric("width of the transition bands that these metrics allow", ".4g")


@dataclass(frozen=True, repr=False)
class AllpassReport(Report):
    """The report of a recursive bank that keeps the level of every tone, but not its phase.

    Its `error_db` and `alias_db` say how exact it is. Its `snr_db` and `deviation` compare it with
    a pure delay, which it is not meant to be.

    Attributes
    ----------
    min_group_delay : float
        The least by which the round trip delays any frequency, in input samples.
    max_group_delay : float
        The most.

    See Also
    --------
    design_allpass_qmf : Design such a bank.

    Notes
    -----
    With T for the round trip, and 1 as Nyquist, the group delay is::

        -d(angle T(w)) / d(pi w)

    Examples
    --------
    >>> import qmflab as ql
    >>> report = ql.design_allpass_qmf(4, 0.6).report()
    >>> round(report.min_group_delay), round(report.max_group_delay)
    (5, 36)
    """

    deviation: float = metric("does not apply: the round trip is an allpass, not a delay", ".3g")
    snr_db: float = metric("does not apply: every level is kept, but not the waveform", "dB")
    delay: int = metric("that synthesize takes out, in input samples", "d")
    min_group_delay: float = metric("of the round trip, in input samples", ".1f")
    max_group_delay: float = metric("of the round trip, at the worst frequency", ".1f")


class Band(NamedTuple):
    """The part of the input spectrum that a channel carries, with 1 as Nyquist."""

    lo: float
    hi: float


def bands_of(channels: Sequence[Channel]) -> list[Band]:
    """The bands that the channels' rates give them, in the order in which they stand."""
    edges = band_edges([channel.rate for channel in channels])
    return [Band(float(lo), float(hi)) for lo, hi in edges]


def _to_measure(
    channels: Sequence[Channel], side: Side, half_width: float | None
) -> list[tuple[Channel, Band]]:
    """The channels with their bands: all, or of a large modulated bank those that can be worst."""
    pairs = list(zip(channels, bands_of(channels)))
    if modulation := modulation_of(channels):
        return [pairs[k] for k in deciding_channels(modulation, side, half_width)]
    return pairs


def measure(channels: Sequence[Channel], delay: int, transition: float, fs: float) -> Report:
    """Measure a bank. `transition` is in the units of `fs`."""
    check_for_stopband(channels, transition, fs)
    half_width = transition / fs  # transition / 2, over the Nyquist frequency fs / 2
    analysis = _worst_selectivity(channels, Side.ANALYSIS, half_width)
    synthesis = _worst_selectivity(channels, Side.SYNTHESIS, half_width)

    if modulation := modulation_of(channels, delay):
        # Leaving out the lags at which a kernel is 0 only stretches its frequency axis.
        kernel, centre = modulation.kernel()
        alias_grid = 256 * kernel.shape[1]
    else:
        kernel, centre = kernels.kernel(channels), delay
        alias_grid = None
    _, distortion = kernels.transfer(kernel, centre)
    _, alias_gain = kernels.aliasing(kernel, alias_grid)
    noise_rms = np.sqrt(kernels.noise_power(kernel, centre))

    report = Report(
        attenuation_db=-float(db(analysis.stopband_peak)),
        synthesis_attenuation_db=-float(db(synthesis.stopband_peak)),
        stopband_energy_db=float(db(analysis.stopband_rms)),
        error_db=peak_error_db(distortion),
        deviation=float(np.abs(distortion - 1).max()),
        alias_db=float(db(alias_gain.max())),
        snr_db=-float(db(noise_rms)),
        peak_db=float(db(analysis.peak_gain)),
        delay=delay,
        transition=transition,
    )
    if not _is_allpass(channels, report):
        return report
    _, group_delay = kernels.group_delay(kernel)
    return AllpassReport(
        **report, min_group_delay=float(group_delay.min()), max_group_delay=float(group_delay.max())
    )


def _is_allpass(channels: Sequence[Channel], report: Report) -> bool:
    """Whether a recursive bank keeps the level of every tone, but not the waveform."""
    is_recursive = not are_fir(channels)
    keeps_levels = report.error_db <= _ALLPASS_ERROR_DB and report.alias_db <= -_WAVEFORM_DB
    return is_recursive and keeps_levels and report.snr_db < _WAVEFORM_DB


def check_for_stopband(channels: Sequence[Channel], transition: float, fs: float) -> None:
    """Refuse a transition so wide that no channel has a stopband left."""
    bands = bands_of(channels)
    half_width = transition / fs
    if all(lo < half_width and hi > 1 - half_width for lo, hi in bands):
        widest = max(max(lo, 1 - hi) for lo, hi in bands) * fs
        raise SpecError(
            f"transition={transition:g} leaves no stopband; it must be below {widest:g}"
        )


class _Selectivity(NamedTuple):
    """How well a channel keeps to its band. The stopband's gains are over the passband level."""

    stopband_peak: float
    stopband_rms: float
    peak_gain: float


def _worst_selectivity(channels: Sequence[Channel], side: Side, half_width: float) -> _Selectivity:
    """The highest of each of the three gains, in whichever channel it occurs."""
    per_channel = [
        _selectivity(channel, side, band, half_width)
        for channel, band in _to_measure(channels, side, half_width)
    ]
    return _Selectivity(*np.max(per_channel, axis=0))


def _selectivity(channel: Channel, side: Side, band: Band, half_width: float) -> _Selectivity:
    """The selectivity of one side of one channel."""
    w, gain = responses.gain_curve(channel, side)
    _, stopband = _stopband(channel, side, band, half_width, (w, gain))
    if stopband.size == 0:
        return _Selectivity(stopband_peak=0, stopband_rms=0, peak_gain=gain.max())

    level = _passband_level(w, gain, band, half_width)
    return _Selectivity(stopband.max() / level, _rms(stopband) / level, gain.max())


def _stopband(
    channel: Channel, side: Side, band: Band, half_width: float, curve: tuple[Array, Array]
) -> tuple[Array, Array]:
    """The frequencies and gains of a channel's gain curve that lie in its stopband."""
    w, gain = curve
    below = band.lo - half_width
    above = band.hi + half_width
    inside = (w < below) | (w > above)
    # The gain is steep at a stopband's edge, so the nearest point of the grid would understate it.
    edges = np.array([edge for edge in (below, above) if 0 <= edge <= 1])
    at_edges = responses.gain_at(channel, edges, side)
    return np.concatenate([w[inside], edges]), np.concatenate([gain[inside], at_edges])


def worst_leak(channels: Sequence[Channel], side: Side, half_width: float) -> tuple[float, float]:
    """The frequency (1 is Nyquist) at which the attenuation is measured, and the gain there."""
    leaks = []
    for channel, band in _to_measure(channels, side, half_width):
        curve = responses.gain_curve(channel, side)
        w, gain = _stopband(channel, side, band, half_width, curve)
        if gain.size:
            at = np.argmax(gain)
            level = _passband_level(*curve, band, half_width)
            leaks.append((round(db(gain[at] / level), 6), w[at], gain[at]))  # a tie goes upwards
    _, frequency, peak = max(leaks)
    return frequency, peak


def is_in_flat_part(w: Array, band: Band, half_width: float) -> Array:
    """Which frequencies lie in a band but not in its transitions, or else in its middle fifth."""
    inset = min(half_width, 0.4 * (band.hi - band.lo))
    # There is no transition at DC or at Nyquist.
    start = band.lo + inset if band.lo > 0 else band.lo
    end = band.hi - inset if band.hi < 1 else band.hi
    return (w >= start) & (w <= end)


def _passband_level(w: Array, gain: Array, band: Band, half_width: float) -> float:
    """A band's rms gain in its flat part."""
    passband = gain[is_in_flat_part(w, band, half_width)]
    return max(_rms(passband), 1e-150)  # never zero, since it is a divisor


def _rms(values: Array) -> float:
    return np.sqrt(np.mean(values**2))


def passband_levels(channels: Sequence[Channel], half_width: float) -> list[float]:
    """Each analysis channel's passband gain, which is its rms away from the transitions."""
    levels = []
    for channel, band in zip(channels, bands_of(channels)):
        w, gain = responses.gain_curve(channel)
        levels.append(_passband_level(w, gain, band, half_width))
    return levels


def own_band_shares(
    channels: Sequence[Channel], sides: Sequence[Side] = (Side.ANALYSIS, Side.SYNTHESIS)
) -> list[float]:
    """The fraction of each channel's energy that lies in its band, on the worse of `sides`."""
    return [
        min(_share_in_band(channel, side, band) for side in sides)
        for channel, band in zip(channels, bands_of(channels))
    ]


def _share_in_band(channel: Channel, side: Side, band: Band) -> float:
    w, gain = responses.gain_curve(channel, side)
    power = gain**2
    in_band = (w >= band.lo) & (w <= band.hi)
    return float(power[in_band].sum() / power.sum())


def natural_transition(channels: Sequence[Channel]) -> float:
    """The transition width of filters that came without one.

    The stopbands start where every gain has fallen to the height of the bank's highest sidelobe.
    Filters without sidelobes are allowed a transition as wide as the narrowest band, and so are
    those whose transition would be nearly twice that or more. An MDCT window's main lobe is wider
    by design, so for a modulated bank that is up to eight bands, if some stopband is left.
    """
    skirts = list(_skirts(channels))
    sidelobe = max(skirt.highest_sidelobe() for skirt in skirts)
    transition = 2 * max(skirt.distance_to(sidelobe) for skirt in skirts)
    narrowest_band = float(min(channel.rate for channel in channels))
    most_bands = min(1.8 * (len(channels) - 1), 8) if modulation_of(channels) else 1.8
    return transition if transition < most_bands * narrowest_band else narrowest_band


class _Skirt(NamedTuple):
    """A channel's gain over its peak, from one edge of its band outwards, at a spacing `step`."""

    gain: Array
    step: float

    def highest_sidelobe(self) -> float:
        """The highest point to which the gain rises again, or 0 if it only falls."""
        is_rising = np.diff(self.gain) > 0
        risen_to = self.gain[1:][is_rising]
        return risen_to[risen_to < _MAX_SIDELOBE].max(initial=0)

    def distance_to(self, height: float) -> float:
        """How far from the band's edge the gain has fallen to `height` for good."""
        last_above = np.flatnonzero(self.gain > height).max(initial=0)
        return float(self.step * (last_above + 1))


def _skirts(channels: Sequence[Channel]) -> Iterator[_Skirt]:
    """The skirts below and above each analysis channel's band, where it has them."""
    for channel, band in _to_measure(channels, Side.ANALYSIS, half_width=None):
        w, gain = responses.gain_curve(channel)
        gain = np.maximum(gain / gain.max(), 1e-9)  # so that rounding noise makes no sidelobes
        downwards = gain[w <= band.lo][::-1]
        upwards = gain[w >= band.hi]
        for outwards in (downwards, upwards):
            if len(outwards) > 1:
                yield _Skirt(outwards, step=w[1])
