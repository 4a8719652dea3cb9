"""Strict reading of a certificate's JSON."""

import json
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

MAX_BYTES = 64 * 2**20
MAX_ENTRIES = 5_000_000
PARTIES = ("alice", "bob", "charlie", "dave", "erin", "frank", "grace", "heidi")


class Rejected(Exception):
    """The certificate is malformed, or something in it is false."""


class Undecided(Exception):
    """The check was stopped before it ended."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Rejected(otherwise)


def parse(content: bytes) -> dict[str, Any]:
    require(len(content) <= MAX_BYTES, f"the file is larger than the limit of {MAX_BYTES >> 20} MiB")
    try:
        document = json.loads(content.decode(), object_pairs_hook=_distinct, parse_float=_no, parse_constant=_no)
    except RecursionError:
        raise Rejected("the JSON is nested too deeply") from None
    except ValueError as error:
        raise Rejected(f"this is not valid JSON: {error}") from None
    require(type(document) is dict and document.get("format") == "bell-certify certificate", "not a certificate")
    version = document.get("version")
    require(type(version) is int and version == 1, f"unknown format version {version!r:.20}")
    return document


def _distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    require(len(dict(pairs)) == len(pairs), "an object has a duplicate key")
    return dict(pairs)


def _no(text: str) -> None:
    raise Rejected(f"{text:.20} is a JSON float; exact numbers are strings")


def keys(value: Any, required: Iterable[str], optional: Iterable[str] = ()) -> None:
    """Unknown keys are refused, so that a certificate cannot show anything that was not checked."""
    require(type(value) is dict, f"expected an object, not {value!r:.40}")
    wrong = sorted((set(value) - set(optional)) ^ set(required))
    require(not wrong, f"missing or unknown keys: {wrong!r:.200}")


def items(value: Any, length: int | None = None) -> list[Any]:
    require(type(value) is list and length in (None, len(value)), f"a list has the wrong form: {value!r:.40}")
    return value


def integer(value: Any, low: int, high: int) -> int:
    require(type(value) is int and low <= value <= high, f"{value!r:.40} is not an integer from {low} to {high}")
    return value


def rational(text: Any) -> int | Fraction:
    require(re.fullmatch(r"-?[0-9]{1,4000}(/[1-9][0-9]{0,3999})?", text), f"{text!r:.40} is not a fraction")
    return Fraction(text) if "/" in text else int(text)


def row(text: Any, length: int) -> list[int | Fraction]:
    return [rational(entry) for entry in items(text.split(" "), length)]
