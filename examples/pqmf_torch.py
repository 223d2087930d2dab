"""A qmflab bank as a PyTorch module, for networks that work on subbands.

Copy this file into your project. It gives the same numbers as the bank's `analyze` and
`synthesize`, on any device, and gradients pass through it. The taps are fixed buffers.

    pqmf = PQMF(ql.design_pqmf(4, 64))
    subbands = pqmf.analyze(x)                   # (batch, 1, time) to (batch, bands, frames)
    y = pqmf.synthesize(subbands, x.shape[-1])   # as long as x, and not delayed

In place of the PQMF of ParallelWaveGAN, and of the vocoders that follow it, pass ``centred=True``,
and call `analyze` and `synthesize` for its ``analysis`` and ``synthesis``. With its own prototype,
that gives its subbands:

    prototype = scipy.signal.firwin(63, 0.142, window=("kaiser", 9))
    pqmf = PQMF(ql.FilterBank.from_prototype(prototype, 4), centred=True)

Another prototype, such as that of `ql.improve`, needs retraining. A trained network goes on making
the old bank's subbands, whose aliasing the new filters do not cancel. On the speech below, the SNR
then falls from 63 to 37 dB.
"""

from fractions import Fraction

import numpy as np
import torch
from torch.nn import functional

import qmflab as ql


class PQMF(torch.nn.Module):
    """Splits signals into the equal bands of an FIR bank, and rebuilds them.

    Parameters
    ----------
    bank : qmflab.FilterBank
        Such as one from `design_pqmf` or `FilterBank.from_prototype`.
    dtype : torch.dtype
        Of the taps, and of the arithmetic. Signals of less precision are widened to it, also under
        autocast, whose 16 bits would cost tens of decibels. Calling ``half()`` or ``bfloat16()`` on
        the module rounds the taps too, and does cost them.
    centred : bool
        Give time // bands frames, with the filters centred on every `bands`-th sample. The signal's
        ends then lack the frames beyond them, and are rebuilt less well. Like a layer's padding, it
        is not in the ``state_dict``: give it again to the module that loads one.
    """

    analysis: torch.Tensor
    synthesis: torch.Tensor

    def __init__(
        self, bank: ql.FilterBank, dtype: torch.dtype = torch.float32, *, centred: bool = False
    ) -> None:
        super().__init__()
        self.centred = centred
        self.bands = len(bank.channels)
        self.delay = bank.delay
        for channel in bank.channels:
            if channel.rate != Fraction(1, self.bands) or not channel.is_fir or channel.inverted:
                raise ValueError("the bank must have equal bands of FIR filters, none inverted")

        analysis = _as_weights([channel.analysis[0] for channel in bank.channels], dtype)
        synthesis = _as_weights([channel.synthesis[0] for channel in bank.channels], dtype)
        self.register_buffer("analysis", analysis.flip(-1))  # conv1d correlates
        self.register_buffer("synthesis", synthesis)
        self.register_load_state_dict_post_hook(_find_delay)

    def analyze(self, x: torch.Tensor) -> torch.Tensor:
        """From (batch, 1, time) to (batch, bands, frames).

        The frames go on until the filters have emptied, so that the last sample can be rebuilt
        too. With N taps, there are ceil((time + N - 1) / bands) of them. If `centred`, then with
        M bands, the delay D and an analysis filter h:

            subband[m] = sum over n of h[n] x[M m + n - D // 2]
        """
        taps = self.analysis.shape[-1]
        if not self.centred:
            x = functional.pad(x, (taps - 1, taps - 1))
            return self._filtered(x, self.analysis)
        frames = x.shape[-1] // self.bands
        x = functional.pad(x, (self.delay // 2, taps))
        return self._filtered(x, self.analysis.flip(-1))[..., :frames]

    def synthesize(self, subbands: torch.Tensor, length: int | None = None) -> torch.Tensor:
        """From (batch, bands, frames) to (batch, 1, length), without the bank's delay.

        By default the length is bands times frames. If `centred`, then with a synthesis filter f:

            y[n] = sum over the bands, and over m, of f[M m - n + D - D // 2] subband[m]
        """
        if length is None:
            length = self.bands * subbands.shape[-1]
        filters, first = self.synthesis, self.delay
        if self.centred:
            filters = filters.flip(-1)
            first = filters.shape[-1] - 1 - (self.delay - self.delay // 2)
        y = self._filtered(subbands, filters, upsample=True)
        before = max(-first, 0)
        y = functional.pad(y, (before, max(first + length - y.shape[-1], 0)))
        return y[..., before + first : before + first + length]

    def _filtered(
        self, x: torch.Tensor, taps: torch.Tensor, upsample: bool = False
    ) -> torch.Tensor:
        """A convolution with a stride of `bands`, at the higher of the two precisions."""
        dtype = torch.promote_types(x.dtype, taps.dtype)
        x, taps = x.to(dtype), taps.to(dtype)
        if torch.jit.is_scripting():  # TorchScript takes no device that is known only at run time
            return self._convolved(x, taps, upsample)
        with torch.autocast(x.device.type, enabled=False):
            return self._convolved(x, taps, upsample)

    def _convolved(self, x: torch.Tensor, taps: torch.Tensor, upsample: bool) -> torch.Tensor:
        if upsample:
            return functional.conv_transpose1d(x, taps, stride=self.bands)
        return functional.conv1d(x, taps, stride=self.bands)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        """The round trip, which gives x back to within the bank's errors."""
        return self.synthesize(self.analyze(x), x.shape[-1])


def _find_delay(module: PQMF, _: object) -> None:
    """Loaded taps may be another bank's. Its delay is where the sum of h * f over bands peaks."""
    h = module.analysis.flip(-1).cpu().double().numpy()[:, 0]
    f = module.synthesis.cpu().double().numpy()[:, 0]
    module.delay = int(np.argmax(sum(map(np.convolve, h, f))))


def _as_weights(filters: list[np.ndarray], dtype: torch.dtype) -> torch.Tensor:
    """The filters in the shape (bands, 1, taps), the shorter ones padded with zeros."""
    taps = max(len(h) for h in filters)
    rows = np.array([np.pad(h, (0, taps - len(h))) for h in filters])
    return torch.tensor(rows[:, None], dtype=dtype)


if __name__ == "__main__":
    speech, _ = ql.read_audio()
    signal = torch.tensor(speech, dtype=torch.float32)[None, None]
    error = PQMF(ql.design_pqmf(4, 64, snr_db=70))(signal) - signal
    print(f"SNR on speech: {20 * torch.log10(signal.norm() / error.norm()):.0f} dB")
