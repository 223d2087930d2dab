"""Tables, audio players, links and messages."""

import base64
import html
import io
import math
import os
import textwrap
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.io import wavfile

from qmflab.core import checks
from qmflab.core.errors import DesignWarning
from qmflab.core.metrics import html_table, readable
from qmflab.numerics.fir import db
from qmflab.numerics.types import Array
from qmflab.workbook.records import IN_SWEEP

_LONGEST_SECONDS = 20  # a notebook has to hold the sound
_PLAYED_PEAK = 0.5  # of full scale
_FAINTEST_PEAK = 5e-7  # so that nothing is raised by more than 120 dB
_LOWEST_RATE = 8000  # Hz; browsers refuse low rates
_LARGEST_LINK = 2 << 20  # bytes


@dataclass(frozen=True)
class Shown:
    """The same thing as HTML (`markup`) and as text (`words`). Jupyter shows the first."""

    markup: str
    words: str

    def _repr_html_(self) -> str:
        return self.markup

    def __repr__(self) -> str:
        return self.words


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Shown:
    """Make a table.

    Parameters
    ----------
    header : sequence of str
        The columns' titles.
    rows : iterable of sequences
        The cells of each row. Floats are shown to three significant digits.

    Returns
    -------
    Shown
        It shows itself as a table in a notebook, and as lines of text elsewhere.

    See Also
    --------
    compare : A table of designs' metrics.

    Notes
    -----
    Every cell is shown as plain text, even if it looks like HTML. Notebook: ``01_joint_qmf``.

    Examples
    --------
    >>> table(["taps", "dB"], [[32, 44.528]])
    taps | dB
    32 | 44.5
    """
    cells = [[_cell_text(value) for value in row] for row in rows]
    lines = [" | ".join(row) for row in [header, *cells]]
    return Shown(html_table(header, cells), "\n".join(lines))


def _cell_text(value: Any) -> str:
    if value is None:
        return ""
    return readable(value) if isinstance(value, float) else str(value)


def compare(designs: Mapping[str, Any], *figures: str) -> Shown:
    """Make a table of some metrics from several designs' reports, one design to a row.

    Parameters
    ----------
    designs : mapping of str to FilterBank or Filter2D
        The designs, by the names to show.
    *figures : str
        The metrics to show, such as ``"attenuation_db"``.

    Returns
    -------
    Shown
        It shows itself as a table in a notebook, and as lines of text elsewhere.

    See Also
    --------
    qmflab.FilterBank.report : All the metrics of one bank.
    qmflab.plot : Compare the responses themselves.

    Notes
    -----
    Each number is written as its report writes it, so rounding noise appears as a bound such
    as "> 200". Notebook: ``00_start_here``.

    Examples
    --------
    >>> import qmflab as ql
    >>> compare({"Haar": ql.FilterBank.from_lowpass([1, 1])}, "snr_db", "delay")
    design | snr_db | delay
    Haar | > 200 | 1
    """
    rows = []
    for name, design in designs.items():
        texts = {metric: text for metric, text, _meaning in design.report()._rows()}
        chosen = [checks.choice("metric", metric, list(texts)) for metric in figures]
        rows.append([name] + [texts[metric] for metric in chosen])
    return table(["design", *figures], rows)


def snr_db(x: ArrayLike, y: ArrayLike) -> float:
    """Measure how well one signal matches another.

    Parameters
    ----------
    x : array_like
        The original.
    y : array_like
        Its copy, of the same shape.

    Returns
    -------
    float
        The signal-to-noise ratio in dB. It is finite even if the two are equal.

    See Also
    --------
    qmflab.FilterBank.report : Its ``snr_db`` is what to expect of a bank on white noise.

    Notes
    -----
    No gain or delay is fitted. With ``|.|`` the root of the sum of squares::

        snr_db = 20 log10(|x| / |x - y|)

    Notebook: ``00_start_here``.

    Examples
    --------
    >>> round(snr_db([1.0], [1.1]))
    20
    """
    signal_db = db(np.linalg.norm(x))
    error_db = db(np.linalg.norm(np.subtract(x, y)))
    return float(signal_db - error_db)


def listen(signals: Mapping[str, ArrayLike], fs: float) -> Shown:
    """Make an audio player for each of some signals.

    Parameters
    ----------
    signals : mapping of str to array_like
        Mono signals by name. Only the first 20 seconds of each are played.
    fs : float
        Their sampling rate in Hz.

    Returns
    -------
    Shown
        It shows itself as players in a notebook, and as their captions elsewhere.

    See Also
    --------
    spectrum : See the same signals.
    qmflab.read_audio : Read a signal from a file.

    Notes
    -----
    Each signal is scaled to one peak level, so that a faint error can be heard, and its caption
    says by how much. The sound is stored in the notebook. Notebook: ``00_start_here``.

    Examples
    --------
    >>> listen({"a tone": 0.05 * np.sin(np.arange(800))}, 8000)
    a tone (played at +20 dB)
    """
    captions = []
    players = []
    for name, samples in signals.items():
        x = np.asarray(samples, float)[: round(_LONGEST_SECONDS * fs)]
        peak = np.abs(x).max(initial=0)
        gain = _PLAYED_PEAK / max(peak, _FAINTEST_PEAK)
        caption = f"{name} (played at {db(gain):+z.0f} dB)"
        captions.append(caption)
        players.append(_player(caption, _wav_bytes(x, gain, fs)))
    markup = f'<div style="display:flex;flex-wrap:wrap;gap:1em">{"".join(players)}</div>'
    return Shown(markup, "\n".join(captions))


def _wav_bytes(x: Array, gain: float, fs: float) -> bytes:
    """``gain * x`` as a 16-bit WAV file, upsampled if a browser would refuse its rate."""
    up = math.ceil(_LOWEST_RATE / fs)
    if up > 1:
        x = scipy.signal.resample_poly(x, up, 1)
    full_scale = np.iinfo(np.int16).max
    integers = np.round(x * gain * full_scale).astype(np.int16)
    file = io.BytesIO()
    wavfile.write(file, round(fs * up), integers)
    return file.getvalue()


def _player(caption: str, wav: bytes) -> str:
    """The HTML of a player that holds its own sound."""
    source = "data:audio/wav;base64," + base64.b64encode(wav).decode()
    return f'<div>{html.escape(caption)}<br><audio controls src="{source}"></audio></div>'


def downloads(paths: Iterable[Path]) -> Shown:
    """List some files, each with a link that downloads it.

    Parameters
    ----------
    paths : iterable of pathlib.Path
        The files.

    Returns
    -------
    Shown
        It shows itself as links in a notebook, and as the paths elsewhere.

    See Also
    --------
    qmflab.export, qmflab.save : Write the files.

    Notes
    -----
    A link holds its file, so it works wherever the server is, and gives the file as it was when the
    cell ran. A file of over 2 MB is only named. Notebook: ``06_your_own_filters``.

    Examples
    --------
    >>> _ = Path("taps.csv").write_text("1,2,1")
    >>> downloads([Path("taps.csv")])
    taps.csv
    """
    files = list(map(Path, paths))
    items = []
    for path in files:
        item = html.escape(str(path))
        if path.stat().st_size <= _LARGEST_LINK:
            content = base64.b64encode(path.read_bytes()).decode()
            target = f"data:application/octet-stream;base64,{content}"
            item = f'<a download="{html.escape(path.name)}" href="{target}">{item}</a>'
        items.append(f"<li>{item}</li>")
    return Shown(f"<ul>{''.join(items)}</ul>", "\n".join(map(str, files)))


def show_warnings() -> None:
    """Print each warning as a plain line, since a method's weaknesses are part of the lesson.

    See Also
    --------
    qmflab.DesignWarning : The warning that a design has a weakness.

    Notes
    -----
    This replaces ``warnings.showwarning`` until Python exits, and shows a
    `DesignWarning` every time, where Python would show it once. Every notebook calls it at its
    start.

    Examples
    --------
    >>> with warnings.catch_warnings():  # which undoes it afterwards
    ...     show_warnings()
    ...     warnings.warn("the bank is poor", DesignWarning)
    Warning: the bank is poor.
    """
    warnings.simplefilter("always", DesignWarning)
    if IN_SWEEP not in os.environ:  # a sweep reads warnings as Python shows them
        warnings.showwarning = _print_warning


def _print_warning(message: Warning | str, *_where: Any, **_options: Any) -> None:
    print(textwrap.fill(f"Warning: {message}.", 90))
