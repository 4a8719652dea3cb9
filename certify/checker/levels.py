"""The search of one rotation, in pieces of work that can be shared out.

A node is the sum of Alice's chosen rows, indexed by Bob's outcome and setting. Arrays hold many along a last axis.
"""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from certify.checker.document import Undecided, require
from certify.checker.tables import Array

SECONDS_A_PIECE = 1.0
BATCH_ENTRIES = 2**18  # Small enough to stay in a core's cache.


class Limits(NamedTuple):
    """`map` does what the built-in one does, perhaps in other processes."""

    threads: int = 1
    should_stop: Callable[[], object] = lambda: False
    map: Callable[[Any, Any], Iterable[Any]] = map


class Search(NamedTuple):
    """The nodes `waiting[k]` are still to be added to each of `blocks[k]`, and kept if they reach `cuts[k]`."""

    waiting: list[Array]
    blocks: list[Array]
    cuts: list[int]
    size: int


def exhaust(fresh: Iterator[Search], limits: Limits) -> None:
    """Returns only when no node waits in any search. Most end so soon that sharing them out would not pay."""
    begun: list[Search] = []
    alone_until = time.monotonic() + SECONDS_A_PIECE
    while True:
        width, run = (1, map) if time.monotonic() < alone_until else (limits.threads, limits.map)
        begun += itertools.islice(fresh, max(width - len(begun), 0))
        if not begun:
            return
        if limits.should_stop():
            raise Undecided
        parts = range(-(-width // len(begun)))
        begun = [s._replace(waiting=[w[..., k :: len(parts)] for w in s.waiting]) for s in begun for k in parts]
        results = zip(begun[:width], run(_advanced, begun[:width]), strict=True)
        begun = begun[width:] + [rest for _, rest in results if any(nodes.size for nodes in rest.waiting)]


def _advanced(search: Search) -> Search:
    """What is left after a piece of work. Taking the deepest full batch first keeps both memory and calls few."""
    waiting, deadline = list(search.waiting), time.monotonic() + SECONDS_A_PIECE
    batch = BATCH_ENTRIES // search.blocks[0][..., 0].size + 1
    while depths := [depth for depth, nodes in enumerate(waiting) if nodes.size]:
        depth = max((depth for depth in depths if waiting[depth].shape[-1] >= batch), default=depths[0])
        taken, waiting[depth] = np.split(waiting[depth], [batch], axis=-1)
        children = _children(np.ascontiguousarray(taken), search.blocks[depth], search.cuts[depth], search.size)
        if children.size:
            require(depth + 1 < len(waiting), "a local strategy goes beyond the stated bound")
            waiting[depth + 1] = np.concatenate([waiting[depth + 1], children], axis=-1)
        if time.monotonic() >= deadline:
            break
    return search._replace(waiting=waiting)


def _children(nodes: Array, answers: Array, cut: int, size: int) -> Array:
    """The sums of a node and an answer that reach the cut; no entry of a sum exceeds `size`.

    Wide integers are slow, so they are first scaled into 15 bits and rounded up, which loses no such sum.
    """
    bits = 0 if size < 2**15 else size.bit_length() - 14
    rough, options = (((part >> bits).astype("int16") + 1 if bits else part) for part in (nodes, answers))
    scores = np.array([(rough + options[..., a, None]).max(axis=0).sum(axis=0) for a in range(answers.shape[-1])])
    chosen, parents = np.nonzero(scores >= cut >> bits)
    children = nodes.take(parents, axis=-1) + answers.take(chosen, axis=-1)
    if bits and not (passing := children.max(axis=0).sum(axis=0) >= cut).all():
        return children.compress(passing, axis=-1)
    return children
