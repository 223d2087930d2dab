"""A channel's gain from an input tone to its subband, as a linear function of its free taps.

A channel of rate p/q upsamples by p, so its filter meets a tone at w as p images, at
(w + 2 i) / p for i = 0, ..., p - 1, with 1 as Nyquist. (An inverted channel has 1 - w for w.)
The gain from the tone is the root of the sum of the squared responses to its images.

With n counted from the middle of the filter h, the response at a frequency v has two parts:

    sum h[n] cos(pi v n)    and    sum h[n] sin(pi v n)

A symmetric filter has only the first, and an antisymmetric one only the second.
"""

import numpy as np

from qmflab.models.nonuniform.layout import RationalBand, Window
from qmflab.numerics.types import Array


def gain_rows(
    window: Window, unfold: Array, half_transition: float, density: int
) -> tuple[Array, Array]:
    """The matrices that take free taps to the unwanted and the wanted responses to some tones.

    The filter's taps are ``unfold @ free_taps``.

    The unwanted rows, of shape (tones, parts, free taps), give all that should vanish. That is
    every image of a tone in a stopband. It is also any image of another tone that misses the
    filter's own band, so that a tone in the passband comes out as one tone.

    The wanted rows, of shape (tones, free taps), give a linear-phase filter's amplitude between
    its stopbands.
    """
    band = window.band
    lo = float(band.lo) - half_transition
    hi = float(band.hi) + half_transition

    def images_between(start: float, end: float) -> Array:
        """The images of a grid of tones, with a row for each tone."""
        count = int(density * window.length / band.p * (end - start)) + 2 * density
        tones = _tones(start, end, count)
        return band.upsampled(tones[:, None], np.arange(band.p))

    lower_stopband = _response_rows(window, unfold, images_between(0, lo))
    upper_stopband = _response_rows(window, unfold, images_between(hi, 1))
    own_images = images_between(max(lo, 0), min(hi, 1))
    own_band = _response_rows(window, unfold, own_images)

    is_stray = _is_stray(own_images, band, lo, hi)
    parts_per_image = own_band.shape[1] // band.p
    is_stray_part = np.tile(is_stray, parts_per_image)
    strays = np.where(is_stray_part[:, :, None], own_band, 0)
    has_strays = is_stray.any(axis=1)

    unwanted = np.concatenate([lower_stopband, strays[has_strays], upper_stopband])
    return unwanted, own_band[:, band.image]


def _tones(start: float, end: float, count: int) -> Array:
    """Frequencies that crowd at both ends, as ripples do. There are none if `start` > `end`."""
    if start > end + 1e-12:
        return np.zeros(0)
    even = np.linspace(-1, 1, count)
    crowded = (even + np.sin(np.pi / 2 * even)) / 2
    middle = (start + end) / 2
    half_width = (end - start) / 2
    return middle + half_width * crowded


def _response_rows(window: Window, unfold: Array, images: Array) -> Array:
    """For each tone, the cosine rows of its images and then their sine rows, where needed."""
    n = np.arange(window.length) - (window.length - 1) / 2
    angles = np.pi * images[:, :, None] * n
    if window.sign == 1:
        rows = np.cos(angles) @ unfold
    elif window.sign == -1:
        rows = np.sin(angles) @ unfold
    else:  # every tap is free
        rows = np.concatenate([np.cos(angles), np.sin(angles)], axis=1)
    return rows / np.sqrt(window.band.p * window.band.q)  # so that a passband has unit gain


def _is_stray(images: Array, band: RationalBand, lo: float, hi: float) -> Array:
    """Which images miss the band in which the filter passes the tones from `lo` to `hi`."""
    middle = _folded(band.upsampled(np.array((lo + hi) / 2)))
    half_width = (hi - lo) / (2 * band.p)
    return np.abs(_folded(images) - middle) > half_width + 1e-9


def _folded(w: Array) -> Array:
    """The frequency between 0 and 1 at which a real filter has the same gain as at `w`."""
    return np.abs((w + 1) % 2 - 1)
