"""Find numbers that stand for a missing value, such as -999, or 99 on a scale of 1 to 7.

A number is suspect only if people use it as a code, and it lies apart from its column's other
values. So the 99 of a column that runs up to it stays, and so does an outlier such as 412.7.
"""

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

_REPEATED = [int(digit * n) for digit in "6789" for n in range(2, 11)]  # 66, 777, 9999
_NEAR_NINES = [10**n - below for n in range(2, 11) for below in (2, 3, 4)]  # 98, 997, 9996
_DECIMAL = [float(f"{'9' * n}.{'9' * places}") for n in range(2, 6) for places in (1, 2)]
_EITHER_SIGN = np.array([*_REPEATED, *_NEAR_NINES, *_DECIMAL, 1111, 5555, 55555])
_NEGATIVE = [-9.9, -9.99, -9.999, -999.25, -(2**15), 1 - 2**15, -(2**31), 1 - 2**31]
_EXACT = np.r_[_EITHER_SIGN, -_EITHER_SIGN, _NEGATIVE]
_CODES = np.unique(np.r_[_EXACT, _EXACT[np.abs(_EXACT) < 1e6].astype(np.float32)])
_FILL = 1e20  # from here on lie the fill values of NetCDF, GIS software and instruments
SHORT_SCALE = 12  # its largest value
_FEWEST_VALUES = 5  # to judge a column's range by
_PILE = 5  # so many equal values are no accident, where their neighbours are rare


class Verdict(Enum):
    MISSING = "taken as missing"
    DOUBT = "an error"
    KEPT = "kept, with a note"


class Suspect(NamedTuple):
    value: float
    verdict: Verdict
    others: tuple[float, float]  # the range of the column's other values


class _Tally(NamedTuple):
    """Distinct values in rising order, and how often each occurs."""

    values: np.ndarray
    counts: np.ndarray

    def where(self, mask: np.ndarray) -> "_Tally":
        return _Tally(self.values[mask], self.counts[mask])

    def outwards(self, sign: int) -> "_Tally":
        """With -1, mirrored, so that one rule serves both ends."""
        return _Tally(sign * self.values[::sign], self.counts[::sign])

    @property
    def range(self) -> tuple[float, float]:
        return self.values[0], self.values[-1]

    @property
    def is_short_scale(self) -> bool:
        return bool((self.values % 1 == 0).all() and np.abs(self.values).max() <= SHORT_SCALE)


def spelling(value: float | None) -> str:
    """Short enough to type, and alike for a code's 32-bit and 64-bit forms."""
    return "" if value is None else f"{value:.{7 if value % 1 or abs(value) >= _FILL else 15}g}"


def find_suspects(column: np.ndarray) -> list[Suspect]:
    tally = _Tally(*np.unique(column[~np.isnan(column)], return_counts=True))
    is_fill = np.abs(tally.values) >= _FILL
    is_code = np.isin(tally.values, _CODES) | (is_fill & (is_fill.sum() <= 2))
    codes, plain = tally.where(is_code), tally.where(~is_code)
    if len(plain.values) < 2 or plain.counts.sum() < _FEWEST_VALUES:
        return []
    found = {s.value: s for s in _piles_inside(codes, plain)}
    found |= {s.value: s for sign in (-1, 1) for s in _beyond_the_end(codes, plain, sign)}
    return [*found.values(), *_single_digits(tally.where(~np.isin(tally.values, list(found))))]


def _beyond_the_end(codes: _Tally, plain: _Tally, sign: int) -> Iterator[Suspect]:
    """Judge the codes above the other values, or with `sign` -1, below them."""
    # A few typing errors or outliers must not hide a code.
    shares = plain.counts.cumsum() / plain.counts.sum()
    low, high = plain.values[shares.searchsorted([0.01, 0.99])]
    reach = 1.5 * (high - low) or np.inf
    body = plain.where(np.abs(plain.values - (low + high) / 2) <= reach)
    ends, outer = body.outwards(sign), plain.outwards(sign)
    strays = outer.counts[outer.values > ends.values[-1]].sum()
    end, span, step = ends.values[-1], np.ptp(ends.values), np.diff(ends.values[-6:]).max()
    if sign > 0 and len(body.values) > 2 and np.mean(np.floor(body.values) % 10 == 9) > 0.5:
        return  # prices

    beyond = codes.outwards(sign)
    beyond = beyond.where(beyond.values > end)
    for position, count in zip(*beyond, strict=True):
        value, gap = sign * position, position - end
        only_negative = value < 0 <= plain.values[0]
        if gap <= 3 * step and not only_negative:
            end = position  # the column simply runs up to it
            continue
        if count <= strays and abs(value) < _FILL:
            continue
        share = beyond.counts.sum() / (beyond.counts.sum() + plain.counts.sum())
        is_pile = count >= max(_PILE, 3 * ends.counts[-5:].mean())
        if verdict := _judge(value, count, gap / span, body, share, is_pile):
            yield Suspect(value, verdict, body.range)


def _judge(
    value: float, count: int, spans: float, body: _Tally, share: float, is_pile: bool
) -> Verdict | None:
    """The verdict on a code that lies `spans` times the others' range away from them."""
    nines = spelling(abs(value)).strip("9.") == ""
    if value < 0:
        unlikely = body.values[0] >= 0 or spans > 1
        if unlikely and (count > 1 or nines or abs(value) > 100 or body.is_short_scale):
            return Verdict.MISSING
    elif value > 100:
        if spans > 2 and (count > 1 or body.is_short_scale or (nines and spans > 10)):
            return Verdict.MISSING
        if value >= _FILL:
            return Verdict.MISSING
        if (spans > 2 and nines) or (spans > 0.5 and count > 1):
            return Verdict.DOUBT
    elif body.is_short_scale and (count > 1 or body.counts[-1] > 1):
        return Verdict.MISSING
    elif count > 2 and spans > 1:
        return Verdict.MISSING if spans > 2 and share < 0.2 else Verdict.DOUBT
    if is_pile or (count > 2 and spans > 0.5):
        return Verdict.DOUBT
    return Verdict.KEPT if spans > 1 else None


def _piles_inside(codes: _Tally, plain: _Tally) -> Iterator[Suspect]:
    """Long codes that are far commoner than their neighbours, in a column that spans them."""
    for value, count in zip(*codes, strict=True):
        at = plain.values.searchsorted(value)
        near = slice(max(at - 5, 0), at + 5)
        is_pile = count >= _PILE * plain.counts[near].max()
        if is_pile and (value <= -99 or value >= 9999) and np.any(plain.values[near] % 10 != 9):
            verdict = Verdict.MISSING if value <= -999 else Verdict.DOUBT
            yield Suspect(value, verdict, plain.range)


def _single_digits(tally: _Tally) -> Iterator[Suspect]:
    """-1 to -9 in a column that is otherwise not negative, and 7 to 9 above a shorter scale."""
    values, most = tally.values, 0.25 * tally.counts.sum()  # more make a group, not a code
    codes, rest = tally.where(values < 0), tally.where(values >= 0)
    usual = np.isin(codes.values, range(-9, 0)).all() and np.isin((-1, -9), codes.values).any()
    if usual and len(rest.values) > 1 and codes.counts.sum() <= most:
        gap = rest.values[0] - codes.values[-1]
        bipolar = values[0] == -values[-1]
        # Among finely measured values, an exact -1 stands out without a gap.
        apart = gap > 1 or (rest.values % 1 > 0).mean() > 0.5
        # Several in a row may be a group of real values, unless the rest is a scale from 0 or 1.
        few = len(codes.values) <= 2 or rest.values[0] <= 1
        if apart and few and not bipolar and codes.counts.sum() > 2:
            sure = gap > 5 and codes.values[0] == -9 and codes.counts.argmax() == 0
            verdict = Verdict.MISSING if sure else Verdict.DOUBT
            yield from (Suspect(value, verdict, rest.range) for value in codes.values)
            tally = rest

    if tally.is_short_scale and tally.values[-1] == 9 and tally.values[0] in (0, 1):
        unbroken = tally.values == tally.values[0] + np.arange(len(tally.values))
        scale, codes = tally.where(unbroken), tally.where(~unbroken)
        if len(scale.values) < 2 or not 2 < codes.counts.sum() <= most or codes.values[0] < 7:
            return
        # A scale ends abruptly, whereas a group thins out before the next begins.
        if scale.counts[-1] > (2 if len(codes.values) == 1 else codes.counts.max()):
            yield from (Suspect(value, Verdict.DOUBT, scale.range) for value in codes.values)
