"""A qmflab bank as a PyTorch module, for networks that work on subbands.

Copy this file into your project. It gives the same numbers as the bank's `analyze` and
`synthesize`, on any device, and gradients pass through it. The taps are fixed buffers.

    pqmf = PQMF(ql.design_pqmf(4, 64))
    subbands = pqmf.analyze(x)                   # (batch, 1, time) to (batch, bands, frames)
    y = pqmf.synthesize(subbands, x.shape[-1])   # as long as x, and not delayed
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
        Of the taps. It must be that of the signals.
    """

    analysis: torch.Tensor
    synthesis: torch.Tensor

    def __init__(self, bank: ql.FilterBank, dtype: torch.dtype = torch.float32) -> None:
        super().__init__()
        self.bands = len(bank.channels)
        self.delay = bank.delay
        for channel in bank.channels:
            if channel.rate != Fraction(1, self.bands) or not channel.is_fir or channel.inverted:
                raise ValueError("the bank must have equal bands of FIR filters, none inverted")

        analysis = _as_weights([channel.analysis[0] for channel in bank.channels], dtype)
        synthesis = _as_weights([channel.synthesis[0] for channel in bank.channels], dtype)
        self.register_buffer("analysis", analysis.flip(-1))  # conv1d correlates
        self.register_buffer("synthesis", synthesis)

    def analyze(self, x: torch.Tensor) -> torch.Tensor:
        """From (batch, 1, time) to (batch, bands, frames).

        The frames go on until the filters have emptied, so that the last sample can be rebuilt
        too. With N taps, there are ceil((time + N - 1) / bands) of them.
        """
        taps = self.analysis.shape[-1]
        return functional.conv1d(x, self.analysis, stride=self.bands, padding=taps - 1)

    def synthesize(self, subbands: torch.Tensor, length: int) -> torch.Tensor:
        """From (batch, bands, frames) to (batch, 1, length), without the bank's delay."""
        y = functional.conv_transpose1d(subbands, self.synthesis, stride=self.bands)
        missing = max(self.delay + length - y.shape[-1], 0)
        return functional.pad(y, (0, missing))[..., self.delay : self.delay + length]

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        """The round trip, which gives x back to within the bank's errors."""
        return self.synthesize(self.analyze(x), x.shape[-1])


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
