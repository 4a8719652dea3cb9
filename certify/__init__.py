"""bell-certify: turn a claim about a Bell inequality into a proof anyone can re-check.

The names here are the public API (docs/api.md). Each is imported on first use, to keep start-up short.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from certify.api import find_inequality as find_inequality
    from certify.api import local_bound as local_bound
    from certify.api import read_behaviour as read_behaviour
    from certify.api import read_inequality as read_inequality
    from certify.api import threshold as threshold
    from certify.bounds.analysis import Threshold as Threshold
    from certify.bounds.control import Control as Control
    from certify.bounds.result import LocalBound as LocalBound
    from certify.certificate.assemble import certificate_of as certificate_of
    from certify.certificate.assemble import write_certificate as write_certificate
    from certify.certificate.signing import Signer as Signer
    from certify.certificate.verify import verify as verify
    from certify.checker.document import Rejected as Rejected
    from certify.checker.document import Undecided as Undecided
    from certify.errors import InputError as InputError
    from certify.formats.reading import inequality_from_array as inequality_from_array
    from certify.formats.writing import write_inequality as write_inequality
    from certify.model.behaviour import Behaviour as Behaviour
    from certify.model.inequality import Inequality as Inequality
    from certify.model.local_model import LocalModel as LocalModel
    from certify.model.scenario import Scenario as Scenario
    from certify.search.driver import SearchResult as SearchResult

_NAMES_BY_MODULE = {
    "api": ("find_inequality", "local_bound", "read_behaviour", "read_inequality", "threshold"),
    "bounds.analysis": ("Threshold",),
    "bounds.control": ("Control",),
    "bounds.result": ("LocalBound",),
    "certificate.assemble": ("certificate_of", "write_certificate"),
    "certificate.signing": ("Signer",),
    "certificate.verify": ("verify",),
    "checker.document": ("Rejected", "Undecided"),
    "errors": ("InputError",),
    "formats.reading": ("inequality_from_array",),
    "formats.writing": ("write_inequality",),
    "model.behaviour": ("Behaviour",),
    "model.inequality": ("Inequality",),
    "model.local_model": ("LocalModel",),
    "model.scenario": ("Scenario",),
    "search.driver": ("SearchResult",),
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'certify' has no attribute {name!r}")
    return getattr(importlib.import_module(f"certify.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted(_MODULE_OF)
