"""What Arm's CMSIS-DSP library needs of FIR taps, beyond their order.

Its decimator and interpolator take Q15 in 16 bits, Q31 in 32, or floating point. The interpolator
splits the taps into polyphase parts of equal length.
"""

import math
from dataclasses import replace

import numpy as np

from qmflab.bank.integer.words import most_fraction_bits
from qmflab.core.errors import warn
from qmflab.io._export_content import Content
from qmflab.numerics.fir import padded

_MAX_FACTOR = 255
_MAX_TAPS = 65_535


def for_the_interpolator(content: Content) -> Content:
    """A bank's rows, with zeros after the last tap up to a multiple of every channel's factor."""
    factors = content.facts["down"]
    period = math.lcm(*factors)
    length = period * math.ceil(content.blocks["analysis"].shape[1] / period)
    if max(factors) > _MAX_FACTOR or length > _MAX_TAPS:
        warn(
            f"CMSIS-DSP takes factors up to {_MAX_FACTOR} and {_MAX_TAPS:,} taps, and this bank "
            f"has {max(factors)} and {length:,}; export it with runtime=True instead"
        )
    blocks = {name: padded(block, length) for name, block in content.blocks.items()}
    return replace(content, blocks=blocks)


def warn_of_scale(content: Content) -> None:
    """Warn if integer taps are not in the library's scale, and say how to get there."""
    if content.bits is None:
        return
    word = 16 if content.bits <= 16 else 32
    Q = word - 1
    shifts = {name: content.facts[f"{name}_shift"] for name in content.blocks}
    is_right_type = content.bits > 8
    if is_right_type and set(shifts.values()) == {Q}:
        return

    peak = max(np.abs(content.blocks[name]).max() / 2.0**s for name, s in shifts.items())
    shift = min(most_fraction_bits(peak, word), Q)
    prototype = ", prototype=True" if "prototype" in shifts else ""
    call = f"quantize(bank, {word}, shift={shift}{prototype})"
    scales = " and ".join(f"2^{s} in {name}" for name, s in shifts.items())
    problem = (
        f"CMSIS-DSP takes Q{Q} in {word} bits, and these {content.bits}-bit taps have {scales}"
    )
    if shift == Q:
        warn(f"{problem}; export {call}")
        return
    steps = f"call arm_shift_q{Q} with {Q - shift} on the output of each filter"
    if not is_right_type or set(shifts.values()) != {shift}:
        steps = f"export {call}, and {steps}"
    warn(f"{problem}. A tap of {peak:.4g} does not fit Q{Q}, so {steps}")
