"""What each kind of certificate claims, and its check."""

import itertools
import math
from typing import Any

import numpy as np

from certify.checker.document import PARTIES, Rejected, items, keys, rational, require
from certify.checker.expressions import Reader
from certify.checker.levels import Limits
from certify.checker.numbers import Number
from certify.checker.physics import Behaviour, Detectors, lossy_parties, probability
from certify.checker.roots import margins, require_threshold, shown_number
from certify.checker.search import require_below
from certify.checker.symmetry import orbit_minima, relabelling
from certify.checker.tables import Inequality, selected_rows, starts

TABLE_PREMISE = "The table of probabilities is taken as given: no state or measurements are shown to produce it."
_COMMON = ("format", "version", "kind", "status", "premises")

Document = dict[str, Any]


def check(document: Document, limits: Limits) -> None:
    """Returns only if everything that the certificate says is true."""
    try:
        require(document["kind"] in _KINDS, "unknown kind of certificate")
        require(all(type(premise) is str for premise in items(document["premises"])), "a premise is not text")
        _KINDS[document["kind"]](document, Reader(), limits)
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise Rejected(f"a part is missing or malformed ({error!r:.80})") from error


def _strategy(document: Document, field: Reader, limits: Limits) -> None:
    keys(document, (*_COMMON, "inequality", "strategy", "value"))
    require(document["status"] == "attained", "a strategy only shows that a value is attained")
    value = Inequality(document["inequality"]).value(document["strategy"])
    require(value == rational(document["value"]), "the strategy has another value")


def _bound(document: Document, field: Reader, limits: Limits, other_keys: tuple[str, ...] = ()) -> None:
    inequality = Inequality(document["inequality"])
    keys(document, (*_COMMON, "inequality", "strategy", "hints", *_ends(document), *other_keys))
    attained, safe = (rational(document[key]) for key in _ends(document)[:: inequality.sign])
    require(inequality.value(document["strategy"]) == attained, "the witness does not attain the stated value")
    target = math.floor(safe * inequality.sign / inequality.unit) + 1
    table = inequality.power(inequality.single) * inequality.sign
    require_below(target, table, inequality.outcomes, document["hints"], limits)


def _ends(document: Document) -> tuple[str, str]:
    return {"proved": ("local_bound", "local_bound"), "bounded": ("lower", "upper")}[document["status"]]


def _behaviour(document: Document, field: Reader) -> Behaviour:
    behaviour = Behaviour(document["behaviour"], field)
    require(behaviour.quantum or TABLE_PREMISE in document["premises"], "the table is not named as a premise")
    return behaviour


def _name(fires: tuple[int, ...]) -> str:
    return "Q" if all(fires) else "M_" + "".join(itertools.compress("ABCDEFGH", fires)) if any(fires) else "X"


def _patterns(parties: int, lossy: list[int]) -> list[tuple[int, ...]]:
    return list(itertools.product(*((0, 1) if party in lossy else (1,) for party in range(parties))))


def _threshold(document: Document, field: Reader, limits: Limits) -> None:
    inequality, behaviour = Inequality(document["inequality"]), _behaviour(document, field)
    detectors = Detectors(document["detectors"], behaviour.outcomes, inequality.outcomes)
    parties, sign, coefficients = len(inequality.base), inequality.sign, inequality.power(inequality.single)
    attained, safe = (rational(document[key]) for key in _ends(document)[::sign])
    no_click, assignment = document["detectors"]["no_click"], document["detectors"]["assignment"]
    require(no_click != "optimal" or inequality.value(assignment) == attained, "failures do not follow a best strategy")

    def value(table: Any, efficiencies: Any) -> Number:
        return field((detectors.record(table, efficiencies) * coefficients).sum()) * inequality.unit

    table = behaviour.table(behaviour.visibility)
    values = {fires: value(table, fires) for fires in _patterns(parties, list(range(parties)))}
    for fires, computed in values.items():
        require(field.read(document[_name(fires)]) == computed, f"{_name(fires)} is wrong")
    shown = [*map(_name, values), "behaviour", "detectors", "eta", "critical_visibility"]
    require_threshold(document["eta"], field, margins(values, detectors.lossy, safe, sign))
    if document["status"] == "bounded":
        shown.append("eta_at_best")
        require_threshold(document["eta_at_best"], field, margins(values, detectors.lossy, attained, sign), False)
    etas: list[Any] = [1] * parties
    if "efficiencies" in document:
        shown += ["efficiencies", "value", "violated"]
        keys(document["efficiencies"], names := PARTIES[:parties])
        etas = [[probability(field, eta) for eta in items(document["efficiencies"][name])] for name in names]
        at_etas = value(table, etas)
        require(field.read(document["value"]) == at_etas, "the value at these efficiencies is wrong")
        beyond = [(at_etas - end).sign() == sign for end in (attained, safe)]
        require(document["violated"] is (beyond[0] if beyond[0] == beyond[1] else None), "the verdict is wrong")
    by_visibility = [(value(behaviour.power(ends), etas) - safe) * sign for ends in (behaviour.noise, behaviour.single)]
    require_threshold(document["critical_visibility"], field, by_visibility)
    _bound(document, field, limits, tuple(shown))


def _conditional(document: Document, field: Reader, limits: Limits) -> None:
    lossy, repeated = lossy_parties(document["lossy"], 2), "inequality" in document
    values = {fires: field.read(document[_name(fires)]) for fires in _patterns(2, lossy)}
    subject = ("inequality", "behaviour") * repeated
    keys(document, (*_COMMON, "lossy", "local_bound", "eta", *map(_name, values), *subject))
    require(document["status"] == "conditional" and document["premises"], "a conditional result must name its premise")
    bound = field.read(document["local_bound"])
    if repeated:
        inequality, behaviour = Inequality(document["inequality"]), _behaviour(document, field)
        alike = (inequality.base, inequality.copies, len(inequality.base)) == (behaviour.base, behaviour.copies, 2)
        require(alike and inequality.sign == 1 and behaviour.visibility == 1, "this is not a plain repetition")
        single: dict[tuple[int, ...], Number] = {(1, 1): (behaviour.single * inequality.single).sum()}
        for silent, counts in enumerate(inequality.base):
            marginal = behaviour.single.take(range(counts[0]), silent).sum(axis=silent, keepdims=True)
            by_answer = (marginal * inequality.single).sum(axis=1 - silent)
            require((by_answer == np.repeat(by_answer[starts(counts)], counts)).all(), "M depends on the assignment")
            single[silent, 1 - silent] = by_answer[starts(counts)].sum()
        for fires, stated in values.items():
            expected = single[fires] ** inequality.copies * inequality.unit if any(fires) else bound
            require(stated == expected, f"{_name(fires)} is wrong")
    require_threshold(document["eta"], field, margins(values, lossy, bound, 1))


def _local_model(document: Document, field: Reader, limits: Limits) -> None:
    keys(document, (*_COMMON, "behaviour", "detectors", "eta", "relabellings", "strategies"))
    require(document["status"] == "proved", "a local model is proved or nothing")
    behaviour, eta = _behaviour(document, field), shown_number(document["eta"], field, rounded_up=False)
    lossy, model = lossy_parties(document["detectors"]["lossy"], 2), document["detectors"]["no_click"]
    require(len(behaviour.base) == 2 and model in ("last", "extra"), "a local model needs two parties, last or extra")
    outcomes = [[n + (model == "extra" and p in lossy) for n in counts] for p, counts in enumerate(behaviour.outcomes)]
    detectors = Detectors(document["detectors"], behaviour.outcomes, outcomes)
    table = detectors.record(behaviour.table(behaviour.visibility), [eta if p in lossy else 1 for p in range(2)])
    (rows, columns), moves = table.shape, []
    for images in (relabelling(text, outcomes) for text in items(document["relabellings"])):
        first, second = images[:rows, None], images[None, rows:]
        moves.append((np.minimum(first, second) * columns + np.maximum(first, second) - rows).ravel())
    orbit = orbit_minima(table.size, moves)
    totals = np.zeros(table.size, dtype=object)
    for entry in items(document["strategies"]):
        keys(entry, ("weight", "strategy"))
        selected = orbit.reshape(table.shape)[np.ix_(*selected_rows(entry["strategy"], outcomes))]
        hits, counts = np.unique(selected, return_counts=True)
        totals[hits] += counts.astype(object) * probability(field, entry["weight"])
    # Averaged over the group, the mixture has on each entry the mean over that entry's orbit.
    sizes = np.bincount(orbit)[orbit].astype(object)
    require((table.ravel() * sizes == totals[orbit]).all(), "the model gives other probabilities")


_KINDS: dict[str, Any] = {"bound": _bound, "threshold": _threshold, "strategy": _strategy}
_KINDS |= {"local-model": _local_model, "conditional": _conditional}
