"""`certify bound` and `certify threshold`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from certify.bounds.control import Control, StopReason, duration
from certify.cli import options as o
from certify.cli.output import Exit, complain, finish, progress_bar, say_fields, say_json
from certify.model.options import Kernel, Lossy, NoClick

if TYPE_CHECKING:
    from certify.bounds.analysis import Threshold
    from certify.bounds.result import LocalBound
    from certify.certificate.signing import Signer
    from certify.formats.reading import InequalityFile

_PER_SETTING = "efficiency, or one for each setting with commas between."


def bound(
    file: o.File,
    notation: o.NotationOption = None,
    outcomes: o.Outcomes = None,
    as_json: o.AsJson = False,
    certificate: o.CertificateOut = None,
    key: o.Key = None,
    time_limit: o.TimeLimit = None,
    threads: o.Threads = None,
    checkpoint: o.CheckpointOption = None,
    scheduler: o.Scheduler = None,
    kernel: Annotated[Kernel, Option(help="The pruned search, or plain enumeration.")] = Kernel.PRUNED,
    decimal: o.Decimal = None,
    variable: o.Variable = None,
) -> None:
    """Prove the local bound, with a strategy that attains it."""
    from certify.api import local_bound
    from certify.formats.reading import open_inequality

    o.require_distinct([file, key], [certificate, checkpoint])
    opened = open_inequality(file, o.reading(notation, outcomes, decimal, variable))
    signer = o.signer_for(key, certificate)
    with progress_bar() as show:
        result = local_bound(
            opened.inequality, kernel=kernel, control=Control(time_limit, threads, checkpoint, scheduler, show)
        )
    _conclude(result, result, opened, (), as_json, certificate, signer)


def threshold(
    file: o.File,
    behaviour: o.BehaviourOption,
    notation: o.NotationOption = None,
    outcomes: o.Outcomes = None,
    lossy: o.LossyOption = Lossy.BOTH,
    no_click: o.NoClickOption = NoClick.LAST,
    visibility: o.Visibility = None,
    eta: Annotated[
        str | None, Option(metavar="E", help=f"Also judge at this, every lossy party's {_PER_SETTING}")
    ] = None,
    eta_a: Annotated[str | None, Option(metavar="E", help=f"Alice's {_PER_SETTING}")] = None,
    eta_b: Annotated[str | None, Option(metavar="E", help=f"Bob's {_PER_SETTING}")] = None,
    as_json: o.AsJson = False,
    certificate: o.CertificateOut = None,
    key: o.Key = None,
    time_limit: o.TimeLimit = None,
    threads: o.Threads = None,
    checkpoint: o.CheckpointOption = None,
    scheduler: o.Scheduler = None,
    decimal: o.Decimal = None,
    variable: o.Variable = None,
) -> None:
    """Find the critical efficiency, with Q, M_A, M_B, X and L."""
    from certify import api
    from certify.formats.behaviours import open_behaviour
    from certify.formats.reading import open_inequality
    from certify.model.detectors import recordable_scenarios
    from certify.model.scenario import PARTY_NAMES

    o.require_distinct([file, behaviour, key], [certificate, checkpoint])
    reading = o.reading(notation, outcomes, decimal, variable)
    source = open_behaviour(behaviour, reading.outcomes)
    scenario = source.behaviour.scenario
    opened = open_inequality(file, reading, recordable_scenarios(scenario, lossy, no_click))
    given = {PARTY_NAMES[party]: eta for party in lossy.parties(scenario.parties) if eta is not None}
    given |= {name: text for name, text in (("alice", eta_a), ("bob", eta_b)) if text is not None}
    signer = o.signer_for(key, certificate)
    with progress_bar() as show:
        result = api.threshold(
            opened.inequality, source.behaviour, lossy=lossy, no_click=no_click, visibility=visibility,
            efficiencies={name: text.split(",") for name, text in given.items()},
            control=Control(time_limit, threads, checkpoint, scheduler, show),
        )  # fmt: skip
    _conclude(result, result.bound, opened, source.notes, as_json, certificate, signer)


def explain_stop(local: "LocalBound") -> None:
    from certify.bounds.solve import HOW_TO_PROCEED

    if local.stopped:
        needed = f"; the rest needs about {duration(local.seconds_needed)} here" if local.seconds_needed else ""
        advice = f". {HOW_TO_PROCEED}" if local.stopped is StopReason.TOO_LARGE else ""
        complain(f"note: the proof is not finished ({local.stopped}){needed}{advice}")


def _conclude(
    result: "LocalBound | Threshold", local: "LocalBound", opened: "InequalityFile", notes: tuple[str, ...],
    as_json: bool, certificate: Path | None, signer: "Signer | None",
) -> None:  # fmt: skip
    from certify.report.summary import result_fields

    values: dict[str, Any] = result.as_json()
    fields = [("read as", str(opened)), *(("behaviour", note) for note in notes)]
    fields += result_fields(values, opened.inequality.direction)
    values["read_as"] = opened.as_json()
    if notes:
        values["behaviour_notes"] = list(notes)
    if local.stopped:
        values |= {
            "stopped": str(local.stopped),
            "seconds_needed": local.seconds_needed and round(local.seconds_needed),
        }
    wrong = opened.stated_bound is not None and not local.lower <= opened.stated_bound <= local.upper
    if opened.stated_bound is not None:
        verdict = "refuted" if wrong else "proved" if local.proved else "not checked"
        values |= {"stated_bound": str(opened.stated_bound), "stated_bound_verdict": verdict}
        fields.append(("stated bound", f"{opened.stated_bound}: {verdict}"))
    # The result is shown first, so that a full disk cannot lose it.
    try:
        say_json(values) if as_json else say_fields(fields)
        explain_stop(local)
    finally:
        if certificate:
            from certify.certificate.assemble import certificate_of, write_certificate

            write_certificate(certificate, certificate_of(result), signer)
    finish(Exit.FALSE if wrong else Exit.HOLDS if local.proved else Exit.UNDECIDED)
