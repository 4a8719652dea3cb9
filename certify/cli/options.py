"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from certify.errors import InputError
from certify.files import require_writable
from certify.model.options import DecimalMark, Lossy, NoClick, Notation

if TYPE_CHECKING:
    from certify.certificate.signing import Signer
    from certify.formats.grid import ReadOptions

File = Annotated[str, Argument(help="A matrix file, - for standard input, or a name from `certify catalogue`.")]
NotationOption = Annotated[
    Notation | None, Option("--notation", help="How to read the matrix; probability unless the file says.")
]
Outcomes = Annotated[str | None, Option(metavar="A[,B]", help="Outcomes per setting, where nothing else fixes them.")]
Decimal = Annotated[DecimalMark | None, Option(help="The decimal mark, where a number like 1,234 is ambiguous.")]
Variable = Annotated[str | None, Option(metavar="NAME", help="Which array, in a file that holds several.")]
BehaviourOption = Annotated[
    str, Option("--behaviour", "--behavior", metavar="B", help="chsh:N, another catalogue name, or a file.")
]
LossyOption = Annotated[Lossy, Option("--lossy", help="Whose detectors fail.")]
NoClickOption = Annotated[NoClick, Option("--no-click", help="What a failure is recorded as.")]
Visibility = Annotated[str | None, Option(metavar="V", help="Mix the state with white noise down to this visibility.")]
AsJson = Annotated[bool, Option("--json", help="Print the result as JSON.")]
CertificateOut = Annotated[Path | None, Option("--certificate", metavar="OUT.json", help="Write a signed certificate.")]
Key = Annotated[Path | None, Option(metavar="KEY", help="Sign with this OpenSSH Ed25519 key instead of your own.")]
Signers = Annotated[Path | None, Option(metavar="FILE", help="Require a signature from this allowed_signers file.")]
TimeLimit = Annotated[float | None, Option(metavar="S", help="Stop after this many seconds with what is known.")]
Threads = Annotated[int | None, Option(metavar="N", help="Cores to use; all of them by default.")]
CheckpointOption = Annotated[
    Path | None, Option("--checkpoint", metavar="FILE", help="Save progress here, and resume from it.")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Share the proof over this Dask cluster.")]


def reading(
    notation: Notation | None, outcomes: str | None, decimal: DecimalMark | None = None, variable: str | None = None
) -> "ReadOptions":
    from certify.formats.grid import ReadOptions

    counts = outcomes.split(",") if outcomes is not None else []
    if not all(c.strip().isascii() and c.strip().isdigit() and len(c) < 8 and int(c) > 0 for c in counts):
        raise InputError(f"--outcomes takes positive whole numbers such as 4 or 4,3, not {outcomes!r}")
    return ReadOptions(notation, tuple(map(int, counts)) or None, decimal, variable)


def signer_for(key: Path | None, *certificates: Path | None) -> "Signer | None":
    """Whatever could go wrong with the outputs goes wrong now, and not after the proof."""
    if not any(certificates):
        if key:
            raise InputError("--key signs a certificate, so it needs --certificate")
        return None
    from certify.certificate.signing import Signer, signature_path

    for path in filter(None, certificates):
        require_writable(path)
        require_writable(signature_path(path))
    return Signer.load(key)


def require_distinct(inputs: list[str | Path | None], outputs: list[Path | None]) -> None:
    """An output must not replace an input or another output."""
    taken = {Path(path).resolve() for path in inputs if path and Path(path).is_file()}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path} is named twice, and writing it would lose its other content")
        taken.add(path.resolve())
