"""Usage: peer.py toqito|cp-sat ARRAY.npy

Run by a Python that has the peer installed. Prints the local bound of an array indexed [a, b, x, y], and the
seconds taken without the imports.
"""

import os
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Solver = Callable[[NDArray[Any]], int]


def toqito() -> Solver:
    from toqito.nonlocal_games.nonlocal_game import NonlocalGame

    def solve(array: NDArray[Any]) -> int:
        # A game has uniform questions and payoffs between 0 and 1.
        pairs, lowest, span = array[0, 0].size, int(array.min()), int(np.ptp(array))
        game = NonlocalGame(np.full(array.shape[2:], 1 / pairs), (array - lowest) / span)
        return round((game.classical_value() * span + lowest) * pairs)

    return solve


def cp_sat() -> Solver:
    from ortools.sat.python import cp_model

    def solve(array: NDArray[Any]) -> int:
        model, limit = cp_model.CpModel(), int(abs(array).sum())

        def one_of(count: int) -> list[Any]:
            choices = [model.new_bool_var("") for _ in range(count)]
            model.add_exactly_one(choices)
            return choices

        alice = [choice for _ in range(array.shape[2]) for choice in one_of(array.shape[0])]
        gains = [model.new_int_var(-limit, limit, "") for _ in range(array.shape[3])]
        for y, gain in enumerate(gains):
            replies = [array[:, b, :, y].T.ravel().tolist() for b in range(array.shape[1])]
            model.add_max_equality(gain, [cp_model.LinearExpr.weighted_sum(alice, reply) for reply in replies])
        model.maximize(sum(gains))
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = os.cpu_count()
        if solver.solve(model) != cp_model.OPTIMAL:
            sys.exit("CP-SAT found no optimum")
        return round(solver.objective_value)

    return solve


if __name__ == "__main__":
    solve, array = {"toqito": toqito, "cp-sat": cp_sat}[sys.argv[1]](), np.load(sys.argv[2])
    start = time.perf_counter()
    print(solve(array), time.perf_counter() - start)
