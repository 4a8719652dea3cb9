"""The claims of Márton, Bene and Vértesi, arXiv:2103.10413, as data; and this project's own records."""

from pathlib import Path

from certify.claims.file import ClaimsFile, read_claims

FOLDER = Path(__file__).parent


def paper_claims() -> ClaimsFile:
    return read_claims(FOLDER / "claims.toml")


def ancillary_claims(folder: Path, table: Path | None = None) -> ClaimsFile:
    """Tables II and III as claims about the authors' files in `folder`."""
    return read_claims(table or FOLDER / "ancillary.toml", folder)
