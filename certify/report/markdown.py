"""REPORT.md. Every number in it comes from a certificate or from the claims file."""

import re
from collections.abc import Iterable, Sequence

from certify.claims.verdicts import Finding, Judgement, Verdict
from certify.report.records import Record

_LONGEST_EXACT = 60


def escaped(text: str) -> str:
    """On one line, and inert: no link, tag, table cell, emphasis or formula can start in it."""
    text = "".join(c if c.isprintable() else " " for c in " ".join(text.split()))
    text = re.sub(r"[\\`*\[\]|$~#!@]|(?<![^\W_])_|_(?![^\W_])|:(?=//|\w+:)|(?<=www)\.", r"\\\g<0>", text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def report(judgement: Judgement, records: Sequence[Record], figures: dict[str, str]) -> str:
    """`figures` maps each image's file name to its caption."""
    findings = judgement.findings
    parts = [f"# {escaped(judgement.title)}", f"Verdicts: {judgement.tally()}."]
    if surprises := [f for f in findings if not f.as_recorded and f.verdict is not Verdict.REFUTED]:
        parts += ["## Verdicts that are not as expected", _claims_table(surprises)]
    errors = [finding for finding in findings if finding.verdict is Verdict.REFUTED]
    parts += ["## Errors", "\n".join(_error(k, f) for k, f in enumerate(errors, 1)) or "No claim is refuted."]
    highlights = [f"- {escaped(f.highlight)}: {_value(f)} ({_links(f.certificates)})." for f in findings if f.highlight]
    if highlights or records:
        parts += ["## Results that go further", "\n".join(highlights), *(_records_section(records) if records else [])]
    parts += [f"![{escaped(caption)}]({name})\n\n{escaped(caption)}" for name, caption in figures.items()]
    parts += [
        "## Every claim",
        "A printed decimal is judged to its last place. A threshold's decimal is rounded up.",
        _claims_table(findings),
    ]
    premises = dict.fromkeys(p for certificate in judgement.certificates.values() for p in certificate["premises"])
    if premises:
        parts += [
            "## Premises",
            "Cited and not proved. Each certificate names those it needs.",
            "\n".join(f"- {escaped(p)}" for p in premises),
        ]
    parts += [
        "## Checking this report",
        "In this folder, `certify verify . --signers allowed_signers` redoes the mathematics.",
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _error(number: int, finding: Finding) -> str:
    place = f" ({escaped(finding.where)})" if finding.where else ""
    lines = [
        f"{number}. **{escaped(finding.what)}: {escaped(finding.quantity)}**{place}",
        f"Printed: {escaped(finding.printed)}",
    ]
    lines += [f"Computed: {_value(finding)}"] * bool(finding.exact)
    lines.append(f"Evidence: {'; '.join(filter(None, [escaped(finding.evidence), _links(finding.certificates)]))}")
    lines += [escaped(finding.note)] * bool(finding.note)
    return f"\n{' ' * len(f'{number}. ')}- ".join(lines)


def _records_section(records: Sequence[Record]) -> list[str]:
    def row(record: Record) -> list[str]:
        lower = f"[{record.lower['eta']['decimal']}]({record.lower_file})" if record.lower else ""
        status = "upper bound" if record.proved else "**unproved**"
        if record.proved and record.lower:
            status = "optimal" if record.is_optimal else "bracket"
        exact = escaped(record.eta["exact"]) if len(record.eta["exact"]) <= _LONGEST_EXACT else ""
        upper = f"[{record.eta['decimal']}]({record.upper_file})"
        return [record.no_click, record.lossy, str(record.copies), escaped(record.printed), lower, upper, status, exact]

    return [
        "The lowest efficiency at which any inequality is violated lies between a local model and an inequality. "
        "These are thresholds of the stated behaviour and detector model, not of the state under all measurements.",
        _table(
            ("no-click", "lossy", "copies", "printed", "local model", "inequality", "status", "closed form"),
            map(row, records),
        ),
    ]


def _claims_table(findings: Sequence[Finding]) -> str:
    def row(finding: Finding) -> list[str]:
        verdict = str(finding.verdict) if finding.verdict is not Verdict.REFUTED else "**refuted**"
        remarks = "; ".join(filter(None, (finding.evidence, finding.note)))
        label = f"{finding.what}: {finding.quantity}" if finding.quantity != "claim" else finding.what
        return [
            *map(escaped, (finding.where, label, finding.printed)),
            _value(finding),
            verdict,
            _links(finding.certificates),
            escaped(remarks),
        ]

    return _table(("where", "claim", "printed", "exact value", "verdict", "certificate", "remarks"), map(row, findings))


def _value(finding: Finding) -> str:
    if len(finding.exact) > _LONGEST_EXACT and finding.decimal:
        return escaped(finding.decimal)
    return escaped(finding.exact + (f" ({finding.decimal})" if finding.decimal else ""))


def _links(files: Sequence[str]) -> str:
    shown = files if len(files) <= 2 else files[-2:]
    return ", ".join(f"[{escaped(name.removesuffix('.json'))}]({name})" for name in shown)


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows))
