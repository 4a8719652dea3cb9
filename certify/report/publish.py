"""A judgement as a folder: signed certificates, the signer's key, the verdicts, figures and the report."""

import json
from pathlib import Path
from typing import Any

from certify.certificate.assemble import write_certificate
from certify.certificate.signing import Signer
from certify.claims.verdicts import Judgement
from certify.files import read_bytes, write_atomically
from certify.report.markdown import report
from certify.report.records import records_in

VERDICTS_FILE = "verdicts.jsonl"


def publish(judgement: Judgement, folder: Path, signer: Signer) -> None:
    for name, certificate in judgement.certificates.items():
        write_certificate(folder / name, certificate, signer)
    write_atomically(folder / "allowed_signers", signer.allowed_signers().encode())
    findings = judgement.as_json()["claims"]
    write_atomically(folder / VERDICTS_FILE, "".join(json.dumps(finding) + "\n" for finding in findings).encode())
    records = records_in(findings, judgement.certificates)
    captions = {}
    if records:
        from certify.report import figures

        figures.save(figures.against_copies(records, judgement.certificates), folder / "thresholds.svg")
        captions["thresholds.svg"] = (
            "Thresholds against the number of copies. Filled points are proved; hollow ones are not."
        )
        best = min(records, key=lambda record: (record.lossy != "both", not record.proved, record.eta["decimal"]))
        figures.save(figures.of_certificate(best.upper), folder / "region.svg")
        captions["region.svg"] = f"What the inequality of {best.upper_file} asks of an experiment."
    write_atomically(folder / "REPORT.md", report(judgement, records, captions).encode())


def read_verdicts(folder: Path) -> list[dict[str, Any]]:
    return [json.loads(line) for line in read_bytes(folder / VERDICTS_FILE).splitlines()]
