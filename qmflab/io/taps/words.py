"""Binary and hexadecimal words: in a bare list, as $readmemh takes it, or in Intel's ``.mif``."""

import re

import numpy as np

from qmflab.io.files import Unreadable
from qmflab.io.taps.common import MAX_NUMBERS, Found, Options, Passage, blank, twos_complement
from qmflab.numerics.types import Array

_RADIX = {"bin": 2, "oct": 8, "dec": 10, "uns": 10, "hex": 16}
# A line that is neither a decimal number nor a heading such as "b0".
_SURE_WORD = (
    r"(?m)^(?=\w{4})(?:[\da-f]*?[a-cf][\da-f]*+|0[01]{7,}+|0x[\da-f]++,?)[ \t]*+(?:$|/[/*]|[#%]|--)"
)
_REMARKS = r"(?:\s*+(?://|[#%]|--).*+)*+"
_ONLY_BITS = rf"{_REMARKS}(?:\s*+[01]{{8,}}+{_REMARKS}){{2,}}+\s*+"
_NO_RADIX = (
    "the file does not show its words' radix; rename it to end in .hex if they are hexadecimal, "
    "in .mif if binary, or in .txt if decimal"
)


def read(text: str, suffix: str, options: Options) -> Found:
    """The words as one filter, or none if the text is of another kind."""
    taps = None if options.decimal else _words(text, suffix)
    return {} if taps is None else {None: taps}


def _words(text: str, suffix: str) -> Array | None:
    top = text[:5000].lower()
    if re.match(r"\s*+:[\da-f]{10}", top):
        raise Unreadable("it has Intel HEX records, which do not say how wide a word is")
    if re.search(r"(?ms)^[ \t]*+content\b.{,200}\bbegin\b", top):
        return _mif(re.sub(r"%[^%]*+%|--.*+", blank, text.lower()))
    is_named = suffix in (".hex", ".mem", ".mif")
    if not (is_named or re.search(_SURE_WORD, top)):
        if re.fullmatch(_ONLY_BITS, text):
            raise Unreadable(
                "its numbers may be binary words; if so, rename it to end in .mif, and if not, "
                "pass decimal='.'"
            )
        return None
    code = re.sub(
        r"(?s)/\*.*?(?:\*/|\Z)|(?://|#|--|(?<=[ \t])%)[^\n]*+|\b0x|,", blank, text.lower()
    )
    code = code.replace("_", "")
    words = re.findall(r"(?<![@\w])\w++", code)
    is_even = len(set(map(len, words))) == 1
    if not words or re.search(r"[^\da-f@\s]", code) or not (is_named or is_even):
        return None
    count = 0
    for line, row in Passage(1, code).rows() if "@" in code else []:
        for word in row:
            if word.startswith("@") and word[1:].lstrip("0") != f"{count:x}".lstrip("0"):
                raise Unreadable(f"the address {word[:20]} skips or repeats some words", line)
            count += not word.startswith("@")
    body = Passage(1, re.sub(r"@\w*+", "", code))
    _refuse_other_columns(body, suffix)
    return signed(body, _radix(code, words, suffix))


def _refuse_other_columns(body: Passage, suffix: str) -> None:
    """Refuse a listing that has more than taps in it, such as each word's address."""
    rows = [row for _, row in body.rows()]
    if suffix == ".mif":
        body.refuse(r"\w++[ \t]++\w++", "a .mif file without a header has one word a line, not {}")
    if len(rows) < 3 or len(rows[0]) < 2:
        return
    for number, column in enumerate(zip(*rows[:10]), 1):  # ten, which any radix counts alike
        first, *_ = values = [int(word[-16:], 16) for word in column]
        steps = set(np.diff(np.array(values, float)))
        is_counting = len(steps) == 1 and steps != {0}
        if is_counting and (first <= 1 or len(values) >= 5):
            raise Unreadable(f"column {number} counts as addresses do; keep only the words")


def _radix(code: str, words: list[str], suffix: str) -> int:
    """2 or 16, by the digits and the suffix. $readmemb and $readmemh take the same files."""
    digits = len(words[0])
    is_even = all(len(word) == digits for word in words)
    if re.search("[2-9a-f]", "".join(words)):
        if suffix == ".hex" or re.search("[a-f@]", code) or (suffix == ".mem" and is_even):
            return 16
    elif suffix == ".hex" and digits <= 8:
        return 16
    elif is_even and (suffix == ".mif" or digits >= 8):  # so many are not all 0 or 1 by chance
        return 2
    raise Unreadable(_NO_RADIX)


def signed(body: Passage, radix: int, width: int = 0) -> Array:
    """Words as two's complement numbers. With no `width`, the longest word gives it."""
    prefix, digits = ("0x", r"[\da-f]{1,16}") if radix == 16 else ("0b", "[01]{1,64}")
    other = rf"(?ai)(?<![^\s,])(?!(?:{prefix})?{digits}(?![^\s,]))[^\s,]++"
    body.refuse(other, f"{{}} contradicts radix={radix}")
    words = [word.removeprefix(prefix) for word in re.findall(r"\w++", body.text.lower())]
    values = [int(word, radix) for word in words]
    written = max(map(len, words)) * (4 if radix == 16 else 1)
    top = max(values).bit_length()
    is_even = len(set(map(len, words))) == 1
    if radix == 2:
        is_clear = is_even or top < written or written in (16, 32)
    elif top == written:  # bb8 is negative in 12 bits, but may be 3000 without its leading zeros
        is_padded = is_even and any(word[0] == "0" for word in words)
        is_sign_extended = any(value >> (written - 4) == 15 for value in values)
        is_whole_word = written in (16, 32) or (is_even and written % 8 == 0)
        is_clear = is_padded or (is_sign_extended and is_whole_word)
    else:  # an 18-bit -2 is 3fffe, which looks positive, and so does a full-scale 7fff
        has_ones_on_top = any(value >> max(top - 4, 0) == 15 for value in values)
        # With a digit to spare, 0ffb is 4091 at a window's one peak, but -5 in a filter's tails.
        rises = np.diff(np.array([0, *values], float)).clip(min=0).sum()
        has_one_peak = rises < 1.5 * max(values)
        has_room = top < 8 or top % 8 == 7 or (top <= written - 4 and has_one_peak)
        is_clear = has_room or not (has_ones_on_top or top == 18)
    if not (width or is_clear):
        cause = (
            "the sign bit's place is unclear; write the words in a .coe file, below "
            f"'radix={radix}; coefficient_width=BITS; coefdata='"
        )
        raise Unreadable(cause, body.line)
    width, taps = width or written, []
    for value in values:  # Xilinx asks that the sign be extended to fill the top digit
        is_extended = written > width and (value - 2**written) >> (width - 1) == -1
        taps.append(twos_complement(value, written if is_extended else width, body.line))
    return np.array(taps, float)


def _mif(code: str) -> Array:
    """Entries such as "3 : FD;", "3 : FD 07;" or "[3..6] : 0;". A later one overrides."""
    header, _, content = code.partition("begin")
    given = dict(re.findall(r"\b(\w++)\s*+=\s*+(\w++)", header))
    line, filled = header.count("\n") + 1, 0
    try:
        depth, width = int(given["depth"]), min(int(given["width"]), 64)
        address_radix, radix = (_RADIX[given.get(f"{x}_radix", "hex")] for x in ("address", "data"))
        taps = np.full(min(depth, MAX_NUMBERS + 1), np.nan)
        for entry in content[: content.rindex("end")].split(";")[:-1]:
            line += entry.count("\n")
            addresses, data = entry.split(":")
            first, *last = (int(x, address_radix) for x in re.findall(r"\w++", addresses))
            values = [int(word, radix) for word in data.split()]
            if given.get("data_radix") == "uns" and max(values) >> (width - 1):
                raise Unreadable("a word is unsigned, but may stand for a negative tap", line)
            values = [x if x < 0 else twos_complement(x, width, line) for x in values]
            stop = last[0] + 1 if last else first + len(values)
            filled += max(stop - first, 0)
            if depth > MAX_NUMBERS or filled > 2 * MAX_NUMBERS:
                raise Unreadable(f"it has more than the limit of {MAX_NUMBERS} words", line)
            taps[range(first, stop)] = np.resize(values, stop - first)
    except (LookupError, ValueError, OverflowError):
        raise Unreadable("a setting, an entry or END is missing or damaged", line) from None
    if np.isnan(taps).any():
        raise Unreadable(f"the word at address {np.argmax(np.isnan(taps))} is missing")
    return taps
