"""A reader's own filters and pictures, from their files."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageOps

from qmflab.bank.channel import are_real
from qmflab.bank.filter_bank import FilterBank
from qmflab.bank.modulated import MAX_TAPS_PER_PHASE
from qmflab.core import checks
from qmflab.core.errors import FormatError
from qmflab.io.files import PathLike, Unreadable, reading
from qmflab.io.saved import load
from qmflab.io.taps import arrays_in, read_taps
from qmflab.io.taps.common import Options, size_of
from qmflab.numerics.types import Array

LUMA = (0.299, 0.587, 0.114)
"""The shares of red, green and blue in grey, by ITU-R BT.601."""
MAX_TAPS_IN_WAV = 4096
"""A longer WAV file is taken for a recording, however many bands there are."""
_FILTER_WORDS = re.compile(r"(?i)qmf|filt|fir|coef|tap|proto|win|low|^h\d?$")


def bank_in(
    path: PathLike, name: str | None = None, *, bands: int = 2, fs: float = 2.0, **options: str
) -> FilterBank:
    """Make the FIR bank that a file of coefficients describes.

    Parameters
    ----------
    path : str or path
        A file that `qmflab.read_taps` reads, or a design that `qmflab.save` wrote.
    name : str, optional
        The array, if the file has several.
    bands : int
        For a prototype: 2 gives a QMF bank, and more a cosine-modulated one.
    fs : float
        The sampling rate. A saved design keeps its own.
    **options
        ``layout`` and ``decimal``, for `qmflab.read_taps`.

    Returns
    -------
    FilterBank
        One row of taps is a prototype. Several are the analysis filters, and then the synthesis
        filters. A file from `qmflab.export` has the rates and the bands that it states. The taps
        are scaled for a gain of 1; ``design.details["rescaled"]`` says whether that took a factor
        other than a power of two, which changes a table's integers.

    Raises
    ------
    FormatError
        If the file cannot be read, has only half of a bank's filters or a recursive bank's, or has
        over 1,024 taps a band, or over 4,096 in a WAV file, as a recording has.

    See Also
    --------
    qmflab.FilterBank.from_lowpass, qmflab.FilterBank.from_prototype : What it calls for one row.
    qmflab.FilterBank.from_filters : What it calls for several.

    Notes
    -----
    Its errors name ``taps_name``, the parameter of the notebook ``06_your_own_filters``.

    Examples
    --------
    >>> _ = Path("haar.csv").write_text("1\\n1\\n")
    >>> bank_in("haar.csv")
    <FilterBank from_lowpass: rates [1/2 1/2], delay 1>
    """
    bands = checks.integer("bands", bands, 2)
    with reading(path) as file:
        with file.open("rb") as stream:
            top = stream.read(1 << 22).replace(b"\0", b"").decode("latin-1")  # UTF-16 too
        if re.search(r'"format"\s*:\s*"qmflab"', top):
            return _saved_bank(file)
        notes = top if "made by qmflab" in top else ""
        if re.search(r"denominators|second-order|allpass|tap order: reversed|2-D filter", notes):
            raise Unreadable("this export is not of an FIR bank with tap 0 first")
        if "DFT bank:" in notes:
            raise Unreadable("this export is of a DFT bank; FilterBank.from_window takes its rows")
        if stated := re.search(r"rates: (\d+) channels", notes):
            bands = int(stated[1])

        h = _taps(file, name, options)
        most = MAX_TAPS_PER_PHASE * (bands if h.ndim == 1 else max(len(h) // 2, 2))
        _check_length(h.shape[-1], min(most, MAX_TAPS_IN_WAV) if top.startswith("RIFF") else most)
        kept = None
        if h.ndim == 1 and bands == 2 and not stated:
            bank = FilterBank.from_lowpass(h, fs=fs)
        elif h.ndim == 1:
            bank = FilterBank.from_prototype(h, bands, fs=fs)
            kept = [bank.prototype]
        elif len(h) >= 4 and len(h) % 2 == 0:
            bank = _of_rows(h, notes, fs)
        else:
            raise Unreadable(
                f"it has {len(h)} rows of taps; a bank needs all its analysis filters and then all "
                "its synthesis filters, or else name one prototype in taps_name"
            )
    kept = kept or [taps for channel in bank.channels for taps in channel.impulse_responses]
    details = {**bank.design.details, "rescaled": _is_rescaled(kept, h)}
    return replace(bank, design=replace(bank.design, details=details))


def _is_rescaled(filters: list[Any], table: Array) -> bool:
    """Whether some row's largest tap is in none of a bank's `filters`, times any power of two."""
    given, _ = np.frexp(np.abs(np.atleast_2d(table)).max(axis=1))
    kept, _ = np.frexp([np.abs(h).max() for h in filters])
    return not all(np.isclose(kept, mantissa, rtol=1e-12).any() for mantissa in given)


def _saved_bank(file: Path) -> FilterBank:
    bank = load(file)
    if not isinstance(bank, FilterBank) or not all(channel.is_fir for channel in bank.channels):
        raise Unreadable(f"this is {bank}, and not an FIR bank")
    if not are_real(bank.channels):
        raise Unreadable(f"this is {bank}, whose subbands are complex; load opens it")
    return bank


def _taps(file: Path, name: str | None, options: dict[str, str]) -> Array:
    try:
        return read_taps(file, name=name or None, **options)
    except FormatError as error:
        message = re.sub(r"\bname=", "taps_name", str(error))
        raise FormatError(message.replace("array called", "array for taps_name =")) from None


def _check_length(taps: int, most: int) -> None:
    """Refuse at once what would take minutes to measure."""
    if taps > most:
        raise Unreadable(
            f"it has {taps:,} values in a row, and a filter in such a file, for these bands, may "
            f"have {most:,}; if it is a recording, choose it as the sound"
        )


def _of_rows(rows: Array, notes: str, fs: float) -> FilterBank:
    """The bank of all its filters, at the rates that an export's notes state."""
    analysis, synthesis = ([np.trim_zeros(h, "b") for h in side] for side in np.split(rows, 2))
    rates = re.search(r"rates: ([\d/ ]+) \(up/down", notes)
    listed = "".join(re.findall(r"the output of channel ([\d ]+) by", notes)).split()
    inverted = [str(k) in listed for k in range(len(analysis))]
    return FilterBank.from_filters(
        analysis, synthesis, rates=rates[1].split() if rates else None, inverted=inverted, fs=fs
    )


def arrays_of(path: Path) -> list[tuple[str, str | None]]:
    """The label and the name of each array that can be read, the likeliest filter first."""
    try:
        found = arrays_in(path, Options())
    except (Unreadable, FormatError, OSError):  # read_taps explains these
        return []
    arrays = {name: taps for name, taps in found.items() if not isinstance(taps, Unreadable)}
    names = sorted(arrays, key=lambda name: _likeness(name, arrays[name]), reverse=True)
    return [(f"{name or 'whole file'} ({size_of(arrays[name])})", name) for name in names]


def _likeness(name: str | None, h: Array) -> tuple[int, int]:
    """How much an array looks like a prototype or a whole bank, and not like a codec's tables."""
    if name is None:  # the file has one array, or a bank's rows
        return (9 if h.ndim == 1 or (len(h) >= 4 and len(h) % 2 == 0) else -9), h.size
    if h.ndim > 1 or len(h) < 2 or not np.isfinite(h).all():
        return -8, h.size
    spectrum = np.fft.rfft(h / (np.abs(h).max() or 1), 4 * len(h))
    power = np.abs(spectrum) ** 2
    is_lowpass = power[: len(power) // 2].sum() > 0.8 * power.sum()
    is_symmetric = np.allclose(h, h[::-1]) and np.ptp(h) > 0
    has_both_signs = h.min() < 0 < h.max()
    steps = np.diff(h)
    rises_and_falls = steps.min() < 0 < steps.max()  # a quantiser's table does only one
    has_filter_name = bool(_FILTER_WORDS.search(name))
    signs = [is_lowpass, is_symmetric, has_both_signs, rises_and_falls]
    return 2 * has_filter_name + sum(map(int, signs)), h.size


def picture_in(path: PathLike) -> Array:
    """Read a picture as grey values from 0 to 255.

    Parameters
    ----------
    path : str or path
        A PNG, JPEG or TIFF file, or any other that Pillow reads.

    Returns
    -------
    ndarray of float64
        Of shape (rows, columns), the right way up.

    Raises
    ------
    FormatError
        If it is no picture, or its pixels have no known range.

    See Also
    --------
    photograph : The picture that comes with qmflab.
    images : Show it.

    Notes
    -----
    Colours are mixed as 0.299 R + 0.587 G + 0.114 B, and rounded. What is transparent becomes
    white, and 16-bit grey is scaled down. Notebook: ``09_subband_coding``.

    Examples
    --------
    >>> Image.new("RGB", (3, 2), "red").save("red.png")
    >>> picture_in("red.png").tolist()
    [[76.0, 76.0, 76.0], [76.0, 76.0, 76.0]]
    """
    with reading(path) as file:
        try:
            with Image.open(file) as stored:
                picture = ImageOps.exif_transpose(stored) or stored
                picture.load()
        except Exception as error:  # Pillow's decoders raise many types on damaged input
            cause = str(error).replace(repr(str(file)), "").strip()
            raise Unreadable(f"this is no picture that can be read ({cause})") from None
        if picture.mode.startswith("I;16"):
            return np.asarray(picture) / 257
        if picture.mode in ("I", "F"):
            raise Unreadable("its pixels have no fixed value for white; save it as an 8-bit PNG")
    on_white = Image.new("RGBA", picture.size, "white")
    on_white.alpha_composite(picture.convert("RGBA"))
    return np.round(np.asarray(on_white)[..., :3] @ LUMA)


def safe_name(name: str) -> str:
    """A short file name that keeps its extension, and cannot lead out of its folder."""
    ending = name[-100:]
    return re.sub(r"[^\w.-]|^\.", "_", ending) or "upload"
