"""The compiled reading of decimal numbers, for large texts.

Decimals are rounded correctly by the method of Eisel and Lemire (Lemire, "Number parsing at a
gigabyte per second", 2021), without its tie-breaking. A near tie, or anything that is not plain,
is left to the slower readers, which define the meaning and word the errors.
"""

import math
from functools import cache

import numpy as np

from framing._core._checks import Array, Floats, Ints
from framing._core.kernels._compiled import inline, kernel

_RANGE = 280  # of decimal exponents; well clear of overflow and subnormal numbers
_TAB, _NEWLINE, _RETURN, _BLANK = b"\t\n\r "
_PLUS, _MINUS, _POINT, _SLASH, _ZERO, _E, _KEPT, _SKIPPED = b"+-./0e#*"
_U = np.uint64
_HALF, _LOW, _FULL = _U(32), _U(2**32 - 1), _U(2**64 - 1)
_EXACT_TENS = np.array([float(10**k) for k in range(23)])
_LEADING_ZEROS = np.array([8 - byte.bit_length() for byte in range(256)])
_TWOS = np.ldexp(1.0, np.arange(-1022, 1024))  # numba's ldexp would need numba at run time


def line_count(block: bytes | memoryview) -> int:
    """Count line ends, several times as fast as `bytes.count` does."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == _NEWLINE))


def plain_numbers(block: bytes) -> tuple[Floats, Ints] | None:
    """Return the numbers on some whole lines and how many each has; None if any word is not one."""
    values, counts = np.empty(len(block) // 2), np.empty(line_count(block), np.int64)
    found = _read_numbers(np.frombuffer(block, np.uint8), powers_of_ten(), values, counts)
    return None if found < 0 else (values[:found].copy(), counts)


def plain_corners(block: bytes) -> tuple[Array, Ints] | None:
    """Likewise for OBJ's words of up to three indices, a/b/c: a row each, with 0 for none."""
    corners = np.empty((len(block) // 2 + 1, 3), np.int32)
    counts = np.empty(line_count(block), np.int64)
    found = _read_corners(np.frombuffer(block, np.uint8), corners, counts)
    return None if found < 0 else (corners[:found].copy(), counts)


def plain_records(block: bytes | memoryview, template: bytes) -> Floats | None:
    """Return the numbers on whole lines that repeat the words of a template, or None if they don't.

    In the template, which ends with a blank, # stands for a number to keep and * for one to skip.
    """
    values = np.empty(len(block) // 2 + 1)
    text, words = np.frombuffer(block, np.uint8), np.frombuffer(template, np.uint8)
    found = _read_records(text, words, powers_of_ten(), values)
    return None if found < 0 else values[:found]


@cache
def powers_of_ten() -> Array:
    """Return the leading 128 bits of each power, in two words."""
    rows = []
    for exponent in range(-_RANGE, _RANGE + 1):
        scaled = (10 ** max(exponent, 0) << 1100) // 10 ** max(-exponent, 0)
        rows.append(divmod(scaled >> (scaled.bit_length() - 128), 2**64))
    return np.array(rows, _U)


@inline
def _high_word(a: _U, b: _U) -> _U:
    """The upper half of a 128-bit product."""
    inner = (a >> _HALF) * (b & _LOW) + ((a & _LOW) * (b & _LOW) >> _HALF)
    outer = (a & _LOW) * (b >> _HALF) + (inner & _LOW)
    return (a >> _HALF) * (b >> _HALF) + (inner >> _HALF) + (outer >> _HALF)


@inline
def _nearest(digits: _U, exponent: int, powers: Array) -> float:
    """The float nearest to digits × 10^exponent, or NaN if that is hard to tell."""
    if digits <= _U(2**53) and abs(exponent) <= 22:
        ten = _EXACT_TENS[abs(exponent)]
        return float(digits) * ten if exponent >= 0 else float(digits) / ten
    if digits == 0 or abs(exponent) > _RANGE:
        return 0.0 if digits == 0 else math.nan
    binary = (217706 * exponent >> 16) + 1  # floor(log2(10^exponent)) + 1
    while digits >> _U(56) == _U(0):  # shift the leading one to the top
        digits, binary = digits << _U(8), binary - 8
    shift = _LEADING_ZEROS[digits >> _U(56)]
    digits, binary = digits << _U(shift), binary - shift
    upper, lower = _U(powers[exponent + _RANGE, 0]), _U(powers[exponent + _RANGE, 1])
    low = digits * upper + _high_word(digits, lower)
    high = _high_word(digits, upper) + _U(low < digits * upper)
    spare = _U(10) + (high >> _U(63))  # bits below the 53 that are kept
    rest, half = high & ((_U(1) << spare) - _U(1)), _U(1) << (spare - _U(1))
    if (rest == half and low == 0) or (rest + _U(1) == half and low >= _FULL - _U(1)):
        return math.nan
    return float((high >> spare) + _U(rest >= half)) * _TWOS[1022 + binary + np.int64(spare)]


@inline
def _digit(text: Array, at: int) -> _U:
    """A digit's value, and ten or more for any other byte."""
    return _U(text[_U(at)]) - _U(_ZERO)


@inline
def _digits(text: Array, at: int, value: _U) -> tuple[int, _U, bool]:
    """Append a run of digits to a value. Return the next place, the value, and whether it fits."""
    fits = True
    while _digit(text, at) < _U(10):
        fits &= bool(value < _U(10**18))
        value, at = value * _U(10) + _digit(text, at), at + 1
    return at, value, fits


@inline
def _signed(text: Array, at: int) -> tuple[int, int]:
    byte = text[_U(at)]
    return at + ((byte == _MINUS) | (byte == _PLUS)), 1 - 2 * (byte == _MINUS)


@inline
def number_at(text: Array, at: int, decimal: int, powers: Array) -> tuple[int, float]:
    """Return the place after a plain number, and its value or NaN."""
    first, sign = _signed(text, at)
    at, digits, fits = _digits(text, first, _U(0))
    exponent, count = 0, at - first
    if text[_U(at)] == decimal:
        first = at + 1
        at, digits, also = _digits(text, first, digits)
        exponent, count, fits = first - at, count + at - first, fits and also
    if text[_U(at)] | 32 == _E:
        first, direction = _signed(text, at + 1)
        at, power, _ = _digits(text, first, _U(0))
        exponent, fits = exponent + direction * int(np.int64(power)), fits and 0 < at - first < 5
    return at, sign * _nearest(digits, exponent, powers) if fits and count else math.nan


@inline
def _is_blank(byte: int) -> bool:
    return (byte == _BLANK) | (byte == _NEWLINE) | (byte == _TAB) | (byte == _RETURN)


@inline
def _past_blanks(text: Array, at: int) -> int:
    """The place of the line's next word, or of its end."""
    while text[_U(at)] != _NEWLINE and _is_blank(text[_U(at)]):
        at += 1
    return at


@kernel
def _read_numbers(text: Array, powers: Array, values: Floats, counts: Ints) -> int:
    at = found = 0
    for line in range(len(counts)):
        before, at = found, _past_blanks(text, at)
        while text[_U(at)] != _NEWLINE:
            at, value = number_at(text, at, _POINT, powers)
            if math.isnan(value) or not _is_blank(text[_U(at)]):
                return -1
            values[_U(found)] = value
            found, at = found + 1, _past_blanks(text, at)
        counts[line] = found - before
        at += 1
    return found


@inline
def _index_at(text: Array, at: int) -> tuple[int, int]:
    """Return the place after a whole number of one to nine digits and its value, or `at` and 0."""
    first, sign = _signed(text, at)
    end, digits, _ = _digits(text, first, _U(0))
    return (end, sign * int(np.int64(digits))) if 0 < end - first < 10 else (at, 0)


@kernel
def _read_corners(text: Array, corners: Array, counts: Ints) -> int:
    at = found = 0
    for line in range(len(counts)):
        before, at = found, _past_blanks(text, at)
        while text[_U(at)] != _NEWLINE:
            at, corners[_U(found), 0] = _index_at(text, at)
            for k in range(1, 3):
                index = 0
                if text[_U(at)] == _SLASH:
                    at, index = _index_at(text, at + 1)
                corners[_U(found), k] = index
            if corners[_U(found), 0] == 0 or not _is_blank(text[_U(at)]):
                return -1
            found, at = found + 1, _past_blanks(text, at)
        counts[line] = found - before
        at += 1
    return found


@kernel
def _read_records(text: Array, template: Array, powers: Array, values: Floats) -> int:
    at = found = place = 0
    for _ in range(len(text)):  # once for each word
        while at < len(text) and _is_blank(text[_U(at)]):
            at += 1
        if at == len(text):
            break
        while template[_U(place)] != _BLANK:
            if template[_U(place)] == _KEPT or template[_U(place)] == _SKIPPED:
                at, value = number_at(text, at, _POINT, powers)
                if math.isnan(value):
                    return -1
                values[_U(found)] = value
                found += int(template[_U(place)] == _KEPT)
            elif template[_U(place)] == text[_U(at)]:
                at += 1
            else:
                return -1
            place += 1
        if not _is_blank(text[_U(at)]):
            return -1
        place = place + 1 if place + 1 < len(template) else 0
    return found if place == 0 else -1
