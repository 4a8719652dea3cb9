"""Results and certificates in a few readable lines, from their JSON."""

from fractions import Fraction
from typing import Any

from certify.model.scenario import Scenario

Json = dict[str, Any]
Fields = list[tuple[str, str]]

_LOSSY = {"both": "all detectors lossy", "alice": "only Alice's detectors lossy", "bob": "only Bob's detectors lossy"}
_NO_CLICK = {
    "last": "a failure counts as the last outcome",
    "extra": "a failure is an outcome of its own",
    "optimal": "a failure follows the witness strategy",
    "best": "a failure follows the best assignment found",
}
_LONG = 72
_STRATEGIES_LISTED = 40


def value_names(result: Json) -> list[str]:
    return [name for name in result if name in ("Q", "X") or name.startswith("M_")]


def result_fields(result: Json, direction: str) -> Fields:
    """For a bound, a threshold or a conditional result."""
    fields = []
    if "detectors" in result:
        fields.append(("detectors", detectors_in_words(result["detectors"])))
    fields += [(name, _short(result[name])) for name in value_names(result)]
    fields.append(("local bound", _local_bound(result, direction)))
    if "strategy" in result:
        fields.append(("strategy", _strategy(result["strategy"])))
    if "eta" in result:
        fields.append(("threshold", _threshold(result)))
    if result.get("eta_at_best"):
        fields.append(
            ("conjecture", f"eta = {closed_form(result['eta_at_best'], '>=')} if that strategy is optimal (unproved)")
        )
    if "efficiencies" in result:
        etas = "; ".join(
            f"{name} {', '.join(dict.fromkeys(e) if len(set(e)) == 1 else e)}"
            for name, e in result["efficiencies"].items()
        )
        verdict = {True: "violated", False: "not violated", None: "undecided"}[result["violated"]]
        fields += [("efficiencies", etas), ("value there", f"{_short(result['value'])}: {verdict}")]
    if result.get("critical_visibility"):
        where = "at those efficiencies" if "efficiencies" in result else "with perfect detectors"
        fields.append(("visibility", f"critical at {closed_form(result['critical_visibility'])}, {where}"))
    return fields


def model_fields(model: Json, list_strategies: bool = False) -> Fields:
    strategies = model["strategies"]
    how = f"{len(strategies)} strategies" + ", averaged over symmetries" * bool(model["relabellings"])
    fields = [("local model", f"up to eta = {closed_form(model['eta'], '>=')}: {how}")]
    if list_strategies and len(strategies) <= _STRATEGIES_LISTED:
        fields += [("", f"{_strategy(entry['strategy'])}; weight {_short(entry['weight'])}") for entry in strategies]
    return fields


def certificate_fields(certificate: Json) -> Fields:
    fields = [("claim", headline(certificate))]
    if inequality := certificate.get("inequality"):
        fields.append(("inequality", f"{inequality['notation']} notation, {_scenario(inequality)}"))
    if behaviour := certificate.get("behaviour"):
        source = (
            f"a state of dimension {len(behaviour['state'])}" if "state" in behaviour else "a table of probabilities"
        )
        fields.append(
            ("behaviour", f"{_scenario(behaviour)}, from {source}, visibility {_short(behaviour['visibility'])}")
        )
    if certificate["kind"] == "local-model":
        fields += [("detectors", detectors_in_words(certificate["detectors"])), *model_fields(certificate)]
    elif certificate["kind"] == "strategy":
        fields.append(("strategy", _strategy(certificate["strategy"])))
    else:
        fields += result_fields(certificate, direction_of(certificate))
    return fields + [("assumed", str(premise)) for premise in certificate["premises"] or ["nothing"]]


def headline(certificate: Json) -> str:
    kind, direction = certificate["kind"], direction_of(certificate)
    if kind == "strategy":
        return (
            f"a local strategy attains {_short(certificate['value'])}, so L {'>=' if direction == '<=' else '<='} that"
        )
    if kind == "local-model":
        return f"a local model exists up to eta = {closed_form(certificate['eta'], '>=')}"
    bound = _local_bound(certificate, direction)
    return bound if kind == "bound" else f"{bound}; {_threshold(certificate)}"


def direction_of(certificate: Json) -> str:
    return certificate.get("inequality", {}).get("direction", "<=")


def closed_form(root: Json, relation: str = "<=") -> str:
    """The exact number, and on which side of its decimal it lies."""
    exact, decimal = root["exact"], root["decimal"]
    if len(exact) <= _LONG and exact.replace("/", "").isdigit() and Fraction(exact) == Fraction(decimal):
        relation = "="
    return f"{_short(exact)} {relation} {decimal}"


def _threshold(result: Json) -> str:
    if result["eta"] is None:
        unproved = result["status"] == "bounded" and result["eta_at_best"]
        return "no violation is proved" if unproved else "no violation with perfect detectors"
    return f"eta {'<=' if result['status'] == 'bounded' else '='} {closed_form(result['eta'])}"


def _local_bound(result: Json, direction: str) -> str:
    side = ", a minimum" if direction == ">=" else ""
    if result["status"] == "bounded":
        return f"{_short(result['lower'])} <= L <= {_short(result['upper'])} (bounded, not proved{side})"
    return f"L = {_short(result['local_bound'])} ({'proved' if result['status'] == 'proved' else 'assumed'}{side})"


def detectors_in_words(detectors: Json) -> str:
    assignment = f" ({_strategy(detectors['assignment'])})" if detectors["no_click"] == "best" else ""
    return f"{_LOSSY[detectors['lossy']]}; {_NO_CLICK[detectors['no_click']]}{assignment}"


def _strategy(strategy: Json) -> str:
    return "; ".join(f"{name} {' '.join(map(str, answers))}" for name, answers in strategy.items())


def _scenario(part: Json) -> str:
    scenario = Scenario(tuple(map(tuple, part["outcomes"])))
    return str(scenario) if part["copies"] == 1 else f"{part['copies']} copies of {scenario}"


def _short(number: str) -> str:
    return number if len(number) <= 2 * _LONG else f"({len(number)} characters, in full in the JSON)"
