"""Relabellings of a two-party scenario, and orbits."""

from typing import Any

import numpy as np

from certify.checker.document import require, row
from certify.checker.tables import Array, Outcomes


def relabelling(text: Any, outcomes: Outcomes) -> Array:
    """A permutation of Alice's rows followed by Bob's that maps settings to settings and parties to parties."""
    alice, bob = outcomes
    images = row(text, sum(alice + bob))
    require(sorted(images) == list(range(len(images))), "a relabelling is not a permutation")
    permutation = np.array(images, dtype=int)
    for sizes in (alice + bob, [sum(alice), sum(bob)]):
        labels = np.repeat(np.arange(len(sizes)), sizes)
        require(len(set(zip(labels, labels[permutation], strict=True))) == len(sizes), "a relabelling mixes settings")
    return permutation


def orbit_minima(size: int, permutations: list[Array]) -> Array:
    """For each point, the least that the permutations can take it to."""
    least, before = np.arange(size), None
    while before is None or (least != before).any():
        before = least
        least = np.minimum.reduce([least, least[least], *(least[permutation] for permutation in permutations)])
    return least
