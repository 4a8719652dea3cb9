"""What checking a list of claims gives."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

from certify.model.options import Choice


class Verdict(Choice):
    PROVED = "proved"
    REFUTED = "refuted"
    CONDITIONAL = "holds given a premise"
    NOT_CHECKED = "not checked"


@dataclass(frozen=True)
class Finding:
    """One quantity of one claim. `printed` is empty for a result that nobody had claimed."""

    name: str
    quantity: str
    what: str
    where: str
    printed: str
    verdict: Verdict
    expected: Verdict
    exact: str = ""
    decimal: str = ""
    evidence: str = ""
    note: str = ""
    highlight: str = ""
    certificates: tuple[str, ...] = ()

    @property
    def as_recorded(self) -> bool:
        return self.verdict is self.expected


@dataclass(frozen=True)
class Judgement:
    title: str
    findings: list[Finding]
    certificates: dict[str, dict[str, Any]]

    def tally(self) -> str:
        counts = Counter(finding.verdict for finding in self.findings)
        return ", ".join(f"{verdict}: {counts[verdict]}" for verdict in Verdict)

    def as_json(self) -> dict[str, Any]:
        as_recorded = all(finding.as_recorded for finding in self.findings)
        return {"title": self.title, "as_recorded": as_recorded, "claims": list(map(asdict, self.findings))}
