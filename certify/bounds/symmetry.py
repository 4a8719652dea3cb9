"""Relabellings that leave a table unchanged, found by igraph and confirmed entry by entry."""

from collections.abc import Sequence

import numpy as np

from certify.bounds.game import Game
from certify.bounds.tree import Spread, spread_table
from certify.model.integers import Array, with_headroom
from certify.model.relabelling import Relabelling, orbit_minima
from certify.model.scenario import Scenario

_MAX_PREFIXES = 2**13


def automorphisms(scenario: Scenario, table: Array, row_colours: Array | None = None) -> list[Relabelling]:
    """Generators of the relabellings that keep `table` and the colour of each of Alice's rows.

    Without colours the parties may be swapped as well.
    """
    import igraph

    rows, columns = scenario.shape
    size = rows + columns
    ranks = _ranked_by_frequency(table)
    colours = np.zeros(size, dtype=np.int64)
    if row_colours is not None:
        colours[:rows] = 1 + _ranked_by_frequency(row_colours)

    # Edges cannot have colours, so layer k of the graph holds bit k of each entry's rank.
    layers = max(int(ranks.max()).bit_length(), 1)
    settings = np.concatenate([scenario.setting_of_row(0), scenario.setting_of_row(1) + scenario.settings[0]])
    first_setting = layers * size
    first_party = first_setting + sum(scenario.settings)
    edges = [np.argwhere(ranks >> k & 1) + np.array([k * size, k * size + rows]) for k in range(layers)]
    edges.append(np.column_stack([np.arange(first_setting - size), np.arange(size, first_setting)]))
    edges.append(np.column_stack([np.arange(size), first_setting + settings]))
    parties = np.repeat([first_party, first_party + 1], scenario.settings)
    edges.append(np.column_stack([np.arange(first_setting, first_party), parties]))
    kinds = np.repeat(np.arange(layers + 1), [size] * (layers - 1) + [sum(scenario.settings), 2])
    graph = igraph.Graph(n=first_party + 2, edges=np.concatenate(edges).tolist())
    generators = graph.automorphism_group(color=[*colours.tolist(), *(kinds + colours.max() + 1).tolist()])

    found = [Relabelling(tuple(generator[:size])) for generator in generators]
    return [
        relabelling
        for relabelling in found
        if relabelling.respects(scenario)
        and np.array_equal(colours[list(relabelling.images)], colours)
        and np.array_equal(ranks.ravel()[relabelling.on_entries(scenario.shape)], ranks.ravel())
    ]


def _ranked_by_frequency(values: Array) -> Array:
    """Equal values get equal ranks; the commonest gets 0 and so costs no edges."""
    _, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.argsort(np.argsort(-counts, kind="stable"))[codes].reshape(values.shape)


def answer_symmetries(game: Game, spread: Spread | None) -> list[Array]:
    """Maps `[setting, answer]` to answer that keep what each of Alice's settings contributes.

    They fix her settings, so a strategy and its image pass the same cuts in the same rotation.
    """
    scenario = game.scenario
    table = with_headroom(spread_table(game, spread), 2 * scenario.settings[1])
    peaks = np.maximum.reduceat(table, scenario.offsets[1], axis=1)
    losses = _ranked_by_frequency(peaks[:, scenario.setting_of_row(1)] - table)
    colours = _ranked_by_frequency(peaks.sum(axis=1)) * scenario.settings[0] + scenario.setting_of_row(0)
    if _rows_are_distinguishable(scenario, losses, colours):
        return []
    rows, offsets = game.padded_rows(0), scenario.offsets[0][:, None]
    real = rows - offsets == np.arange(rows.shape[1])
    return [
        np.where(real, np.array(relabelling.images)[rows] - offsets, np.arange(rows.shape[1]))
        for relabelling in automorphisms(scenario, losses, colours)
    ]


def _rows_are_distinguishable(scenario: Scenario, table: Array, colours: Array) -> bool:
    """Colour refinement with wrapping hashes, which spares most matrices the import of igraph."""

    def mixed(values: Array) -> Array:
        values = (values + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        return (values ^ values >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9) >> np.uint64(7)

    entries, rows = mixed(table.astype(np.uint64)), mixed(colours.astype(np.uint64))
    for _ in range(3):
        columns = mixed(entries + rows[:, None]).sum(axis=0)
        columns += mixed(np.add.reduceat(mixed(columns), scenario.offsets[1]))[scenario.setting_of_row(1)]
        rows = mixed(rows) + mixed(entries + columns).sum(axis=1)
    return len(set(rows.tolist())) == len(rows)


def least_prefixes(symmetries: Sequence[Array], order: Sequence[int]) -> Array:
    """1 for the answers to the first few settings of `order` that come first among their images."""
    width = symmetries[0].shape[1]
    depth = max([1, *(k for k in range(1, len(order) + 1) if k < 16 and width**k <= _MAX_PREFIXES)])
    index = np.arange(width**depth).reshape((width,) * depth)
    images = [index[np.ix_(*symmetry[list(order[:depth])])].ravel() for symmetry in symmetries]
    return (orbit_minima(index.size, images).reshape(index.shape) == index).astype(np.int64)
