"""That no strategy reaches a target, by the cycle lemma (docs/methods.md). Hints change only the time."""

import itertools
import math
from fractions import Fraction
from typing import Any

import numpy as np

from certify.checker.document import integer, items, keys, require, row
from certify.checker.levels import Limits, Search, exhaust
from certify.checker.symmetry import orbit_minima, relabelling
from certify.checker.tables import Array, Outcomes, starts


def require_below(target: int, table: Array, outcomes: Outcomes, hints: Any, limits: Limits) -> None:
    keys(hints, (), ("parties", "order", "shares", "scale", "spread", "symmetries"))
    fewest_first = sorted(range(len(outcomes)), key=lambda party: math.prod(outcomes[party]))
    parties = _permutation(hints.get("parties", fewest_first), len(outcomes))
    *outer, alice, bob = [[1]] * (len(parties) == 1) + [outcomes[party] for party in parties]
    peaks = table = table.transpose(parties).reshape(list(map(sum, (*outer, alice, bob))))
    order = _permutation(hints.get("order", list(range(len(alice)))), len(alice))
    shares = row(hints.get("shares", " ".join("0" * len(alice))), len(alice))
    scale, no_spread = integer(hints.get("scale", 1), 1, 2**32), [" ".join("0" * sum(bob))] * len(alice)
    spread = np.array([row(text, sum(bob)) for text in items(hints.get("spread", no_spread), len(alice))], object)
    require(not spread.sum(axis=0).any() and not (spread % 1).any(), "the spread is not integers that sum to zero")
    symmetries = [relabelling(text, [alice, bob]) for text in items(hints.get("symmetries", []))]
    for axis, counts in enumerate((*outer, alice, bob)):
        peaks = np.maximum.reduceat(peaks, starts(counts), axis)
    if peaks.sum() < target:
        return
    shares = [share + Fraction(target * scale - sum(shares), len(alice)) for share in shares]
    for answers in itertools.product(*(itertools.product(*map(range, counts)) for counts in outer)):
        game = table
        for counts, chosen in zip(outer, answers, strict=True):
            game = game[starts(counts) + np.array(chosen)].sum(axis=0)
        _search(game * scale + np.repeat(spread, alice, axis=0), [alice, bob], order, shares, symmetries, limits)


def _permutation(value: Any, size: int) -> list[int]:
    require(len({integer(entry, 0, size - 1) for entry in items(value, size)}) == size, "a hint is not a permutation")
    return value


def _shift(images: Array, game: Array, outcomes: Outcomes, order: list[int], shares: list[Any]) -> int:
    """How far a symmetry moves the order, once it is seen to keep each row's contribution and share."""
    (alice, bob), rows = outcomes, len(game)
    require(images[0] < rows, "a hinted symmetry swaps the parties")
    change = game[np.ix_(images[:rows], images[rows:] - rows)] - game
    constant = (change == np.repeat(change[:, starts(bob)], bob, axis=1)).all()
    require(constant and not change[:, starts(bob)].sum(axis=1).any(), "a hinted symmetry changes the inequality")
    moved = np.repeat(np.arange(len(alice)), alice)[images[starts(alice)]]
    shift = order.index(moved[order[0]])
    require((moved[order] == np.roll(order, -shift)).all(), "a hinted symmetry does not shift the order")
    require([shares[x] for x in moved] == shares, "a hinted symmetry changes the shares")
    return shift


def _search(game: Array, outcomes: Outcomes, order: list[int], shares: Any, symmetries: Any, limits: Limits) -> None:
    (alice, bob), first = outcomes, starts(outcomes[0])
    shifts = [_shift(images, game, outcomes, order, shares) for images in symmetries]
    fixing = [images for images, shift in zip(symmetries, shifts, strict=True) if shift == 0]
    # No sum of rows, one from each of some settings, exceeds `size`; so neither it nor a score can overflow.
    size = max(np.maximum.reduceat(abs(game), first).sum(axis=0))
    kinds = [f"int{bits}" for bits in (8, 16, 32, 64) if size < 2 ** (bits - 1) and size * len(bob) < 2**63]
    # Columns become [outcome, setting]; a setting with fewer outcomes repeats its last.
    columns = starts(bob) + np.minimum(np.arange(max(bob))[:, None], np.array(bob) - 1)
    blocks = [part.copy() for part in np.split(game.astype([*kinds, "object"][0]).T[columns], first[1:], axis=-1)]

    def rotation(start: int) -> Search:
        settings = order[start:] + order[:start]
        cuts = [math.ceil(total) for total in itertools.accumulate(shares[x] for x in settings)]
        top = [x for k, x in enumerate(settings[:-1][:15], 1) if fixing and max(alice) ** k <= 2**15]
        index = np.arange(math.prod(alice[x] for x in top)).reshape([alice[x] for x in top])
        moves = [index[np.ix_(*(g[first[x] :][: alice[x]] - first[x] for x in top))].ravel() for g in fixing]
        prefixes = np.argwhere(orbit_minima(index.size, moves).reshape(index.shape) == index)
        roots = sum((blocks[x][..., a] for x, a in zip(top, prefixes.T, strict=True)), blocks[0][..., :1] * 0)
        rest = [blocks[x] for x in settings[len(top) :]]
        return Search([roots] + [roots[..., :0]] * (len(rest) - 1), rest, cuts[len(top) :], size)

    exhaust(map(rotation, range(math.gcd(len(alice), *shifts))), limits)
