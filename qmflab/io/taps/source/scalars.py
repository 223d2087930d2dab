"""Numbers as the languages write them: with a base, a width or a suffix."""

import re

import numpy as np

from qmflab.io.files import Unreadable
from qmflab.io.taps.common import Rows, number, twos_complement
from qmflab.numerics.types import Array

INTEGER = r"(?:[Uu]?[Ii]nt\d*|Word\d+|[iuq]\d+(?=_t)|[iu]\d\d)(?:_t)?|short|long|s?byte|char"
TYPE = rf"{INTEGER}|(?:[Ff]loat\d*|real\d*|f\d\d)(?:_t)?|double|single|\$?signed|std_logic_vector"
_PLAIN = re.compile(r"(-?(?:0|[1-9]\d{0,20})(?:\.\d++)?)|(-?\d\.\d++)f", re.A)
_SIGNED = re.compile(r"\b(?:s?int|word|[iqs])_?(7|8|15|16|23|24|31|32|64)(?:_t)?\b", re.I)
_UNSIGNED = re.compile(r"\buint(8|16|32|64)\b")
_FLOATING = re.compile(r"double|[fF]loat|\bf\d\d")  # a long double is no long
_WITH_C_TYPES = ("cpp", "csharp", "go", "java", "rust")
_SUFFIX = re.compile(r"(?<=[\d.])(?:[dflmu]{1,3}|[fiu](?:8|16|32|64))$")  # 0.5f, 3i16
# 0xFD, Verilog's 8'hFD and VHDL's x"FD".
_WORD = re.compile(
    r"""(?:0(?=[xbo])|([1-9]\d?)'s?|(?=.")) ([xhdob]) "?([\da-f]{1,64})("|[ul]*)""", re.X
)
_RADIX = {"b": 2, "o": 8, "d": 10, "h": 16, "x": 16}


def values(rows: Rows, declared: str, language: str) -> Array:
    """The numbers in these rows. `declared` is the text that gives their type."""
    taps = np.array(
        [value(text, declared, language, line) for line, row in rows for text in row], float
    )
    is_integer = re.search(rf"\b({INTEGER})\b", declared) and not _FLOATING.search(declared)
    if language in _WITH_C_TYPES and is_integer and np.any(taps % 1):
        raise Unreadable("the array's type would cut off its fractions", rows[0][0])
    if width := max(_signed_widths(declared, language), default=0):  # 65533 in an int16_t is -3
        modulus = 2.0**width
        wraps = not _saturates(declared, language)
        if np.any((taps < -modulus / 2) | (taps >= (modulus if wraps else modulus / 2))):
            raise Unreadable(f"a value does not fit in the declared {width} bits", rows[0][0])
        taps[taps >= modulus / 2] -= modulus
    unsigned = _saturates(declared, language) and _UNSIGNED.search(declared)
    if unsigned and np.any((taps < 0) | (taps >= 2 ** int(unsigned[1]))):
        raise Unreadable(f"a value does not fit in {unsigned[0]}", rows[0][0])
    return taps


def _saturates(declared: str, language: str) -> bool:
    """Whether the type may be MATLAB's, in which int16(32768) is 32767, and not -32768."""
    return language in ("octave", "text") and bool(re.search(r"\bu?int\d++\b", declared))


def value(text: str, declared: str | None, language: str, line: int) -> float:
    """One number. With None for its type, it is never two's complement."""
    if plain := _PLAIN.fullmatch(text):
        return float(plain[1] or plain[2])
    if re.match(r"-[\d.]", text):
        return -value(text[1:], None, language, line)
    text = text.removeprefix("+")
    if language == "vhdl":
        text = re.sub('^"', 'b"', text)
    elif language == "text":
        text = re.sub(r"_([a-z]\w*+|[48])$", "", text)  # Fortran's kind
    elif language in ("cpp", "java", "go", "javascript"):
        text = re.sub(r"^0(?=\d++[ulUL]*+$)", "0o", text)
    digits = re.sub(r"(?<=\w)[_']" if language == "cpp" else r"(?<=\w)_", "", text.lower())
    if word := _WORD.fullmatch(digits):
        return _word(word, declared, language, line)
    if re.match(r"\.?\d", digits):
        text = digits.replace("f", "e") if language == "julia" else _SUFFIX.sub("", digits)
    return number(text.strip('"'), line)


def is_zero(text: str) -> bool:
    """Whether a number, in any base, has no digit but 0."""
    return bool(re.fullmatch(r"""(?i)[-+]?(\d*'s?\w|0x|\w?")?[0._xz]*+[f"]?""", text))


def _signed_widths(declared: str, language: str) -> list[int]:
    """The bits of each signed type of fixed width, such as int16_t, q15_t or signed [11:0]."""
    if "unsigned" in declared:
        return []
    declared = re.sub(r"\bshort\b", "int16", declared)
    declared = re.sub(r"\bbyte\b" if language == "java" else "sbyte|signed char", "int8", declared)
    registers = re.findall(r"signed (?:\[\d++:0\] )?\[(\d\d?):0\]", declared)
    whole_bytes = [(int(bits) + 1) // 8 * 8 for bits in _SIGNED.findall(declared)]
    return whole_bytes + [int(top) + 1 for top in registers]


def _word(word: re.Match[str], declared: str | None, language: str, line: int) -> float:
    """A number with a base. It is two's complement if it has a width, or if its type has one."""
    size, base, digits, ending = word.groups()
    if int(max(digits), 16) >= _RADIX[base]:
        raise Unreadable(f"{word[0]!r} has a digit that its base lacks", line)
    bits = int(digits, _RADIX[base])
    if declared is None or _saturates(declared, language):
        return bits
    per_digit = (_RADIX[base] - 1).bit_length()
    width = len(digits) * per_digit if ending == '"' else int(size or 0)
    if "'s" not in word[0] and (signed := _signed_widths(declared, language)):
        return twos_complement(bits, min(signed), line)
    register = re.search(r"\[(\d\d?):0\]", declared)
    is_widened = register and int(register[1]) >= width  # Verilog then fills it with zeros
    is_unsigned = "unsigned" in declared.lower() or "'d" in word[0] or is_widened
    if "'s" in word[0] or (width and not is_unsigned):
        return twos_complement(bits, width or 32, line)
    is_high_byte = not width and len(digits) == 2 and bits >= 0xF0
    if is_high_byte or bits.bit_length() in ([width] if width else [16, 32, 64]):
        raise Unreadable(f"{word[0]} may be negative, and no signed type gives its width", line)
    return bits
