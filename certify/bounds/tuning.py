"""Choose a plan and a first strategy, spending a few per cent of what the search will cost.

Effort is counted in nodes, never in seconds, so the same matrix always gets the same plan.
"""

import itertools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from certify.bounds.choices import affinities, balanced, even_spread, scattered_order
from certify.bounds.control import Stopper
from certify.bounds.game import Games
from certify.bounds.plan import Estimate, Plan, estimate, natural_shares, plain_plan
from certify.bounds.seesaw import see_saw
from certify.bounds.tree import Spread, Tree
from certify.model.inequality import Inequality
from certify.model.scenario import Strategy

# Costs are in vector operations, of which a core does about two thousand million a second.
_WORTH_TUNING = 4e7
_WORTH_UNROLLING = 2e10
_TUNING_PART, _TUNING_CAP = 0.04, 2e9
_SEE_SAW_PART, _SEE_SAW_CAP = 0.04, 2.4e9
_SEE_SAW_SLICE = 3e8
_SWAP_COST = 1e5
_SAMPLE_COST = 4e7
_GAMES_SAMPLED = 4


class Start(NamedTuple):
    """`plan` is None for more than two parties, where each game gets `plain_plan`."""

    plan: Plan | None
    value: int
    strategy: Strategy


@dataclass(frozen=True)
class _Candidate:
    games: Games
    tree: Tree
    plan: Plan
    sample: Estimate

    @property
    def cost(self) -> float:
        return self.sample.nodes * self.tree.node_cost


def choose_start(inequality: Inequality, stopper: Stopper) -> Start:
    games = Games.of(inequality)
    if games.count == 1:
        return _Tuner(games, stopper).run()
    indices = range(0, games.count, -(-games.count // _GAMES_SAMPLED))
    return Start(None, *max(_first_strategy(games, Tree.of(games.game(index)), index) for index in indices))


def _first_strategy(games: Games, tree: Tree, index: int) -> tuple[int, Strategy]:
    nodes = min(12 * tree.settings**2 * tree.width, _SAMPLE_COST / tree.node_cost)
    return _climb(games, tree, index, nodes, 0, unrolled=False)


def _climb(games: Games, tree: Tree, index: int, nodes: float, seed: int, unrolled: bool) -> tuple[int, Strategy]:
    value, answers = see_saw(tree, nodes, seed, unrolled)
    return value, games.strategy(index, answers, tree.game.play(answers)[1])


class _Tuner:
    def __init__(self, games: Games, stopper: Stopper) -> None:
        self.stopper = stopper
        self.seeds = itertools.count(1)
        self.spent = 0.0
        self.unrolled = False
        tree = Tree.of(games.game(0))
        self.value, self.strategy = _first_strategy(games, tree, 0)
        self.best = self._sampled(games, tree, plain_plan(games.parties, tree, self.value + 1), 8)

    def run(self) -> Start:
        if self.best.cost > _WORTH_TUNING and self.best.tree.settings > 2:
            self._raise_value(_SEE_SAW_PART / 20)
            self._choose_party_and_spread()
            self._choose_order()
            self._raise_value(_SEE_SAW_PART)
            if self.best.cost > 10 * _WORTH_TUNING:
                self.best = self._balanced(self._resampled(self.best, self.best.plan), 2)
        return Start(self.best.plan, self.value, self.strategy)

    def _raise_value(self, part: float) -> None:
        games, tree = self.best.games, self.best.tree
        cost = min(self.best.cost * part, _SEE_SAW_CAP * part / _SEE_SAW_PART)
        slices = math.ceil(cost / _SEE_SAW_SLICE)
        for _ in range(slices):
            if self.stopper.reason:
                return
            value, strategy = _climb(games, tree, 0, cost / slices / tree.node_cost, next(self.seeds), self.unrolled)
            if value > self.value:
                self.value, self.strategy = value, strategy

    def _choose_party_and_spread(self) -> None:
        games = self.best.games
        self.best = self._natural(games, None)
        alice, bob = (math.prod(counts).bit_length() for counts in games.scenario.outcomes)
        swapped = Games(games.inequality, (*games.parties[:-2], *games.parties[:-3:-1]))
        for option in (games, swapped) if bob <= 2 * alice else (games,):
            spread = even_spread(option.game(0))
            for choice in ([] if option is games else [None]) + ([spread] if spread else []):
                if self.stopper.reason:
                    return
                candidate = self._natural(option, choice)
                if candidate.cost < 0.7 * self.best.cost:
                    self.best = candidate

    def _choose_order(self) -> None:
        alike = affinities(self.best.tree.game)
        swaps = int(min(8 * len(alike), 2e9 / len(alike) ** 3 + 1, self.best.cost * _TUNING_PART / _SWAP_COST + 4))
        self.spent = 0
        while self.spent < min(self.best.cost * _TUNING_PART, _TUNING_CAP) and not self.stopper.reason:
            order = scattered_order(alike, next(self.seeds), swaps)
            self.spent += swaps * (_SWAP_COST + len(alike) ** 3)
            plan = replace(self.best.plan, order=order, shares=natural_shares(self.best.tree, self.value + 1))
            candidate = self._balanced(self._resampled(self.best, plan), 3)
            if candidate.cost < self.best.cost:
                self.best = candidate
            self.unrolled = _WORTH_UNROLLING < self.best.cost < _WORTH_UNROLLING**2

    def _natural(self, games: Games, spread: Spread | None) -> _Candidate:
        tree = Tree.of(games.game(0), spread)
        plan = replace(plain_plan(games.parties, tree, self.value + 1), spread=spread)
        return self._sampled(games, tree, plan, self._population(tree))

    def _balanced(self, candidate: _Candidate, steps: int) -> _Candidate:
        for _ in range(steps):
            if self.stopper.reason:
                break
            step = self._resampled(candidate, balanced(candidate.plan, candidate.sample, candidate.tree.shift))
            if step.cost > 1.5 * candidate.cost:
                break
            candidate = step
        return candidate

    def _resampled(self, like: _Candidate, plan: Plan) -> _Candidate:
        return self._sampled(like.games, like.tree, plan, self._population(like.tree))

    def _population(self, tree: Tree) -> int:
        affordable = min(self.best.cost * _TUNING_PART / 8, _SAMPLE_COST)
        return int(min(max(affordable / (tree.settings**2 * tree.width * tree.node_cost), 8), 256))

    def _sampled(self, games: Games, tree: Tree, plan: Plan, population: int) -> _Candidate:
        sample = estimate(tree, plan, self.value + 1, population, next(self.seeds), self.unrolled)
        self.spent += sample.scored * (tree.node_cost + 20) + tree.settings * _SWAP_COST
        return _Candidate(games, tree, plan, sample)
