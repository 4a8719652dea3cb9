"""The main functions. Those that need sympy import it when called: a local bound does without."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from certify.bounds.control import Control, Stopper
from certify.bounds.enumeration import enumerated_bound
from certify.bounds.result import LocalBound
from certify.bounds.solve import pruned_bound
from certify.errors import InputError
from certify.files import PathLike
from certify.formats.reading import open_inequality, read_options
from certify.model.inequality import Inequality
from certify.model.options import DecimalMark, Kernel, Lossy, Method, NoClick, Notation
from certify.model.scenario import PARTY_NAMES

if TYPE_CHECKING:
    from certify.bounds.analysis import Threshold
    from certify.model.behaviour import Behaviour
    from certify.model.detectors import Efficiencies
    from certify.search.driver import SearchResult

Exact = str | int | Fraction | float
"""A number or an expression such as "1/sqrt(2)". A float stands for the decimal that Python prints."""


def read_inequality(
    source: PathLike,
    notation: Notation | str | None = None,
    outcomes: int | Sequence[int] | None = None,
    *,
    decimal: DecimalMark | str | None = None,
    variable: str | None = None,
) -> Inequality:
    """From a file of any supported type, or by its name in the catalogue."""
    options = replace(
        read_options(notation, outcomes), decimal=DecimalMark(decimal) if decimal else None, variable=variable
    )
    return open_inequality(source, options).inequality


def read_behaviour(source: PathLike, outcomes: int | Sequence[int] | None = None) -> Behaviour:
    """From a file or by name, such as "chsh:2". Any repair of decimals is reported as a warning."""
    import warnings

    from certify.formats.behaviours import open_behaviour

    opened = open_behaviour(source, read_options(None, outcomes).outcomes)
    for note in opened.notes:
        warnings.warn(note, stacklevel=2)
    return opened.behaviour


def local_bound(
    inequality: Inequality, *, kernel: Kernel | str = Kernel.PRUNED, control: Control | None = None
) -> LocalBound:
    """The extreme value over deterministic strategies, by complete search in integers."""
    control = control or Control()
    if Kernel(kernel) is Kernel.PRUNED:
        return pruned_bound(inequality, control)
    if control.time_limit is not None or control.checkpoint or control.scheduler:
        raise InputError("plain enumeration takes no time limit, checkpoint or scheduler")
    return enumerated_bound(inequality)


def threshold(
    inequality: Inequality | LocalBound,
    behaviour: Behaviour,
    *,
    lossy: Lossy | str = Lossy.BOTH,
    no_click: NoClick | str = NoClick.LAST,
    visibility: Exact | None = None,
    efficiencies: Mapping[str, Exact | Sequence[Exact]] | None = None,
    control: Control | None = None,
) -> Threshold:
    """Q, M_A, M_B, X and the critical efficiency. Pass a `LocalBound` to spare proving it again.

    `efficiencies` maps a party's name to its efficiency, or to one for each setting; the rest are perfect.
    """
    from certify.bounds.analysis import threshold_from
    from certify.model.detectors import require_matching
    from certify.model.expression import parse_real

    lossy, no_click, control = Lossy(lossy), NoClick(no_click), control or Control()
    plain = inequality.inequality if isinstance(inequality, LocalBound) else inequality
    require_matching(plain.scenario, behaviour.scenario, lossy, no_click)
    if visibility is not None:
        behaviour = behaviour.with_visibility(parse_real(str(visibility)))
    etas = _efficiencies(efficiencies, behaviour, lossy) if efficiencies else None
    stopper = Stopper(control.time_limit)
    bound = inequality if isinstance(inequality, LocalBound) else pruned_bound(inequality, control)
    return threshold_from(bound, behaviour, lossy, no_click, etas, control, stopper)


def find_inequality(
    behaviour: Behaviour,
    *,
    lossy: Lossy | str = Lossy.BOTH,
    no_click: NoClick | str = NoClick.LAST,
    method: Method | str = Method.AUTO,
    seed: int = 0,
    tolerance: float | None = None,
    with_model: bool = False,
    control: Control | None = None,
    on_inequality: Callable[[Inequality], None] = lambda inequality: None,
) -> SearchResult:
    """The inequality with the lowest threshold that can be found and, if asked, a local model below it.

    `on_inequality` is given the best inequality so far, first before its proof begins.
    """
    from certify.search.driver import SearchOptions, run_search

    options = SearchOptions(Lossy(lossy), NoClick(no_click), Method(method), seed, tolerance, with_model)
    return run_search(behaviour, options, control or Control(), on_inequality)


def _efficiencies(given: Mapping[str, Exact | Sequence[Exact]], behaviour: Behaviour, lossy: Lossy) -> Efficiencies:
    from certify.model.detectors import require_efficiencies
    from certify.model.expression import parse_real

    names = PARTY_NAMES[: behaviour.scenario.parties]
    if unknown := given.keys() - set(names):
        raise InputError(f"there is no party {min(unknown)!r} here, only {', '.join(names)}")
    result = []
    for party, (name, settings) in enumerate(zip(names, behaviour.scenario.settings, strict=True)):
        values = given.get(name, 1)
        etas = tuple(parse_real(str(v)) for v in ([values] if isinstance(values, Exact) else values))
        if party not in lossy.parties(len(names)) and set(etas) != {1}:
            raise InputError(f"{name} is given an efficiency below 1, but only {lossy} is lossy")
        result.append(etas * settings if len(etas) == 1 else etas)
    require_efficiencies(tuple(result), behaviour.scenario)
    return tuple(result)
