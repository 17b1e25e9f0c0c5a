"""Text formats whose lines are words, with # comments."""

import math
from collections.abc import Iterator, Sequence

from framing.errors import InputError


def worded_lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the words of each line that has some."""
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.partition("#")[0].split():
            yield number, words


def numbers(words: Sequence[str], line: int, least: int = 0) -> list[float]:
    """Return words as finite numbers. Some locales write these formats with decimal commas."""
    if len(words) < least:
        raise InputError(f"line {line}: expected {least} numbers, found {len(words)}")
    values = []
    for word in words:
        try:
            value = float(word.replace(",", ".").replace("−", "-"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"line {line}: {word[:40]!r} is not a finite number")
        values.append(value)
    return values


def whole(word: str, line: int) -> int:
    """Return a word as a whole number, which may be written like 12.0."""
    if word.isdecimal() and len(word) < 16:
        return int(word)
    (value,) = numbers([word], line)
    if not value.is_integer() or abs(value) > 2**53:
        raise InputError(f"line {line}: expected a whole number, found {word[:40]!r}")
    return int(value)
