"""Reading a claims file; docs/claims.md describes it."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from certify.claims.printed import Printed
from certify.claims.verdicts import Verdict
from certify.errors import InputError
from certify.files import PathLike, read_bytes
from certify.formats.decoding import decode
from certify.formats.reading import naming
from certify.formats.tables import parse_table, require_known_keys, typed

VALUES = ("L", "Q", "M_A", "M_B", "M", "X", "threshold", "critical_visibility", "optimum", "value", "position")

_NUMBER = str | int
_TYPES: dict[str, Any] = {
    **dict.fromkeys(VALUES, _NUMBER),
    **dict.fromkeys(("name", "what", "where", "file", "notation", "decimal", "variable", "behaviour"), str),
    **dict.fromkeys(("lossy", "no_click", "model", "probabilities", "assume", "not_checked", "printed"), str),
    **dict.fromkeys(("long", "unproved", "upper_bound", "rounded"), bool),
    **dict.fromkeys(("marginals", "strategy", "given", "identities", "expect", "notes", "highlights"), dict),
    **dict.fromkeys(("product_of", "among"), list),
    **dict.fromkeys(("visibility", "first_below"), _NUMBER),
    "outcomes": int | list,
}
_LABELS = ("name", "what", "where", "long", "expect", "notes", "highlights")
_MATRIX = ("file", "notation", "outcomes", "decimal", "variable", "marginals")
_SETUP = ("behaviour", "lossy", "no_click", "visibility")
# The first of these keys that a claim has decides its kind, and so which other keys it may have.
_KEYS_BY_KIND = {
    "not_checked": ("printed",),
    "first_below": ("among", "position"),
    "strategy": (*_MATRIX, "value"),
    "product_of": (*_MATRIX, "value"),
    "assume": (*_MATRIX, "behaviour", "lossy", "given", "rounded", "Q", "M_A", "M_B", "threshold", "upper_bound"),
    "behaviour": (*_MATRIX, *_SETUP, *VALUES[:9], "model", "probabilities", "identities", "upper_bound", "unproved"),
    "file": (*_MATRIX, "L", "unproved"),
}


@dataclass(frozen=True)
class Claim:
    name: str
    kind: str
    keys: dict[str, Any]
    printed: dict[str, Printed]

    def get(self, key: str, default: Any = None) -> Any:
        return self.keys.get(key, default)

    def need(self, key: str) -> Any:
        if key not in self.keys:
            raise InputError(f"a claim with {self.kind} also needs {key}")
        return self.keys[key]

    @property
    def quantities(self) -> list[str]:
        """What gets a verdict. A claim that states no value still gets one, for its main result."""
        stated = [*self.printed, *self.get("identities", {}), *["probabilities"] * ("probabilities" in self.keys)]
        main = {
            "not_checked": "claim",
            "file": "L",
            "strategy": "value",
            "product_of": "value",
            "first_below": "position",
        }
        return stated or ["optimum" if "model" in self.keys else main.get(self.kind, "threshold")]


@dataclass(frozen=True)
class ClaimsFile:
    title: str
    folder: Path
    claims: list[Claim]


def read_claims(path: PathLike, folder: Path | None = None) -> ClaimsFile:
    """Files are looked for in `folder`, by default the claims file's own."""
    with naming(path):
        table = parse_table(decode(read_bytes(path)))
        require_known_keys(table, ("title", "premises", "claim"))
        premises = typed(table, "premises", dict, {})
        claims: dict[str, Claim] = {}
        for number, keys in enumerate(typed(table, "claim", list, []), 1):
            with naming(f"claim {number}"):
                claim = _claim(keys, premises, number, claims)
                claims[claim.name.lower()] = claim
        if not claims:
            raise InputError("there is no [[claim]]")
        return ClaimsFile(typed(table, "title", str, "Claims"), folder or Path(path).parent, list(claims.values()))


def _claim(keys: Any, premises: dict[str, Any], number: int, earlier: dict[str, Claim]) -> Claim:
    kind = next((key for key in _KEYS_BY_KIND if isinstance(keys, dict) and key in keys), None)
    if kind is None:
        raise InputError(f"a claim needs one of: {', '.join(reversed(_KEYS_BY_KIND))}")
    if kind == "file" and (needing := keys.keys() & set(_KEYS_BY_KIND["behaviour"]) - set(_KEYS_BY_KIND["file"])):
        raise InputError(f"{min(needing)} needs a behaviour")
    require_known_keys(keys, dict.fromkeys((kind, *_KEYS_BY_KIND[kind], *_LABELS)))
    for key in keys:
        typed(keys, key, _TYPES[key])
    if kind == "assume":
        keys = {**keys, "assume": typed(premises, keys["assume"], str, keys["assume"])}
    printed = {}
    for key in (key for key in VALUES if key in keys):
        with naming(key):
            printed[key] = Printed.parse(keys[key])
    claim = Claim(_name(keys, number, earlier), kind, keys, printed)
    for key in ("identities", "expect", "notes", "highlights"):
        for quantity in keys.get(key, {}):
            typed(keys[key], quantity, str)
            if claim.quantities.count(quantity) != 1 or (key == "identities" and quantity in VALUES):
                raise InputError(f"{key} cannot name {quantity!r} here")
    for verdict in keys.get("expect", {}).values():
        Verdict(verdict)
    return claim


def _name(keys: dict[str, Any], number: int, earlier: dict[str, Claim]) -> str:
    """It becomes a file's name, also on file systems that ignore case."""
    if "name" not in keys:
        stem = re.sub(r"[^A-Za-z0-9_]+", "-", Path(keys.get("file", "")).stem)[:60].strip("-") or "claim"
        while stem.lower() in earlier or stem == "claim":
            stem = f"{stem}-{number}"
        return stem
    name: str = keys["name"]
    if not re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_-]{0,79}", name):
        raise InputError(f"the name {name[:40]!r} may hold only letters, digits, _ and -")
    if name.lower() in earlier:
        raise InputError(f"the name {name} is used twice")
    return name
