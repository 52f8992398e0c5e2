"""What is found at one point of a sweep, and the compact store of many such answers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stability.core.arrays import Array

FAILED = "failed"


class Answer(NamedTuple):
    outcome: str
    values: tuple[float, ...]
    """One for each quantity of the measure, NaN where there is none."""
    confirmed: bool
    mode: str = ""
    note: str = ""
    """Why the point failed, or what its solver warned of."""


class Answers:
    """The answers of a sweep in arrays, at some thirty bytes for each point."""

    def __init__(self, count: int, quantities: int) -> None:
        self.values = np.full((count, quantities), np.nan)
        self.confirmed = np.zeros(count, dtype=bool)
        self._codes = np.full(count, -1, dtype=np.int32)
        self._texts: dict[tuple[str, str, str], int] = {}

    @property
    def solved(self) -> Array:
        return self._codes >= 0

    def put(self, start: int, answers: Sequence[Answer]) -> None:
        part, texts = slice(start, start + len(answers)), self._texts
        self.values[part] = [answer.values for answer in answers]
        self.confirmed[part] = [answer.confirmed for answer in answers]
        self._codes[part] = [texts.setdefault((a.outcome, a.mode, a.note), len(texts)) for a in answers]

    def text(self, field: str) -> Array:
        """The ``outcome``, ``mode`` or ``note`` of every point."""
        place = ("outcome", "mode", "note").index(field)
        return np.array([texts[place] for texts in self._texts], dtype=object)[self._codes]
