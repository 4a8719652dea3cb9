"""That no strategy reaches a target, by the cycle lemma (docs/methods.md). Hints change only the time."""

import itertools
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from certify.checker.document import Undecided, integer, items, keys, require, row
from certify.checker.symmetry import orbit_minima, relabelling
from certify.checker.tables import Array, Outcomes, starts


class Limits(NamedTuple):
    threads: int = 1
    should_stop: Callable[[], object] = lambda: False


def require_below(target: int, table: Array, outcomes: Outcomes, hints: Any, limits: Limits) -> None:
    keys(hints, (), ("parties", "order", "shares", "scale", "spread", "symmetries"))
    parties = _permutation(hints.get("parties", sorted(range(len(outcomes)), key=lambda p: math.prod(outcomes[p]))), len(outcomes))
    *outer, alice, bob = [[1]] * (len(parties) == 1) + [outcomes[party] for party in parties]
    peaks = table = table.transpose(parties).reshape(list(map(sum, (*outer, alice, bob))))
    order = _permutation(hints.get("order", list(range(len(alice)))), len(alice))
    shares = row(hints.get("shares", " ".join("0" * len(alice))), len(alice))
    scale = integer(hints.get("scale", 1), 1, 2**32)
    spread = np.array([row(text, sum(bob)) for text in items(hints.get("spread", [" ".join("0" * sum(bob))] * len(alice)), len(alice))], dtype=object)
    require(not spread.sum(axis=0).any() and not (spread % 1).any(), "the spread is not integers that sum to zero")
    symmetries = [relabelling(text, [alice, bob]) for text in items(hints.get("symmetries", []))]
    for axis, counts in enumerate((*outer, alice, bob)):
        peaks = np.maximum.reduceat(peaks, starts(counts), axis)
    if peaks.sum() < target:
        return
    lacking = Fraction(target * scale - sum(shares), len(alice))
    for answers in itertools.product(*(itertools.product(*map(range, counts)) for counts in outer)):
        game = table
        for counts, chosen in zip(outer, answers, strict=True):
            game = game[starts(counts) + chosen].sum(axis=0)
        game = game * scale + np.repeat(spread, alice, axis=0)
        _search_game(game, alice, bob, order, [share + lacking for share in shares], symmetries, limits)


def _permutation(value: Any, size: int) -> list[int]:
    require(len({integer(entry, 0, size - 1) for entry in items(value, size)}) == size, "a hint is not a permutation")
    return value


def _search_game(
    game: Array, alice: list[int], bob: list[int], order: list[int], shares: list[Fraction], symmetries: list[Array], limits: Limits
) -> None:
    rows, first_rows, shifts = len(game), starts(alice), []
    for images in symmetries:
        require(images[0] < rows, "a hinted symmetry swaps the parties")
        change = game[np.ix_(images[:rows], images[rows:] - rows)] - game
        by_setting = change[:, starts(bob)]
        moved = np.repeat(np.arange(len(alice)), alice)[images[first_rows]]
        shifts.append(order.index(moved[order[0]]))
        require((change == np.repeat(by_setting, bob, axis=1)).all() and not by_setting.sum(axis=1).any(), "a hinted symmetry is none")
        require((moved[order] == np.roll(order, -shifts[-1])).all() and [shares[x] for x in moved] == shares, "a hinted symmetry breaks the order")
    fixing = [images for images, shift in zip(symmetries, shifts, strict=True) if shift == 0]

    # Columns become [outcome, setting]; a setting with fewer outcomes repeats its last.
    columns = starts(bob) + np.minimum(np.arange(max(bob))[:, None], np.array(bob) - 1)
    lane = max(np.maximum.reduceat(abs(game), first_rows).sum(axis=0))
    kind = next((f"int{bits}" for bits in (8, 16, 32, 64) if lane < 2 ** (bits - 1) and lane * len(bob) < 2**63), "object")
    blocks = np.split(game.astype(kind)[:, columns, None], first_rows[1:])

    def search(start: int) -> None:
        settings = order[start:] + order[:start]
        cuts = [math.ceil(total) for total in itertools.accumulate(shares[x] for x in settings)]
        top = [x for k, x in enumerate(settings[:-1][:15], 1) if fixing and max(alice) ** k <= 2**15]
        index = np.arange(math.prod(alice[x] for x in top)).reshape([alice[x] for x in top])
        moves = [index[np.ix_(*(g[first_rows[x] :][: alice[x]] - first_rows[x] for x in top))].ravel() for g in fixing]
        roots = [
            sum((blocks[x][a] for x, a in zip(top, np.unravel_index(least, index.shape), strict=True)), blocks[0][0] * 0)
            for least in np.unique(orbit_minima(index.size, moves))
        ]
        _search_levels(roots, [blocks[x] for x in settings[len(top) :]], cuts[len(top) :], limits)

    with ThreadPoolExecutor(limits.threads) as pool:
        list(pool.map(search, range(math.gcd(len(alice), *shifts))))


def _search_levels(roots: list[Array], blocks: list[Array], cuts: list[int], limits: Limits) -> None:
    """A node is the sum of Alice's chosen rows; nodes are handled in batches along the last axis."""
    batch, waiting = 2**18 // roots[0].size + 1, [roots] + [[] for _ in blocks]
    sizes = [len(roots)] + [0] * len(blocks)
    while any(sizes):
        require(not sizes[-1], "a local strategy goes beyond the stated bound")
        if limits.should_stop():
            raise Undecided
        full = [depth for depth, size in enumerate(sizes) if size >= batch]
        depth = full[-1] if full else next(depth for depth, size in enumerate(sizes) if size)
        taken, goal = [], max(sizes[depth] - batch, 0)
        while sizes[depth] > goal:
            taken.append(waiting[depth].pop())
            sizes[depth] -= taken[-1].shape[-1]
        nodes = np.concatenate(taken, axis=-1)
        children = np.empty_like(nodes)
        for answer in blocks[depth]:
            scores = np.add(nodes, answer, out=children).max(axis=0).sum(axis=0)
            if len(passing := np.flatnonzero(scores >= cuts[depth])):
                waiting[depth + 1].append(children.take(passing, axis=-1))
                sizes[depth + 1] += len(passing)
