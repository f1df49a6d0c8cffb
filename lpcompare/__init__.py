"""Is this lower bound correct, and how good is it?

The names in ``__all__`` are the public interface. Each is imported on first use, so that a command
pays only for the libraries it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lpcompare.checks.validation import validate
    from lpcompare.checks.verification import verify
    from lpcompare.design.instance import NetworkDesign
    from lpcompare.errors import InputError, InputWarning
    from lpcompare.exporting import export
    from lpcompare.facility.instance import FacilityLocation
    from lpcompare.generating import generate
    from lpcompare.reading import read
    from lpcompare.search.result import Bound, Result, Status
    from lpcompare.solving import bound, solve
    from lpcompare.study.comparing import compare, run_study
    from lpcompare.tables.frames import result_tables

__version__ = "0.1.0"

__all__ = [
    "Bound",
    "FacilityLocation",
    "InputError",
    "InputWarning",
    "NetworkDesign",
    "Result",
    "Status",
    "bound",
    "compare",
    "export",
    "generate",
    "read",
    "result_tables",
    "run_study",
    "solve",
    "validate",
    "verify",
]

_HOMES = {
    "Bound": "search.result",
    "FacilityLocation": "facility.instance",
    "InputError": "errors",
    "InputWarning": "errors",
    "NetworkDesign": "design.instance",
    "Result": "search.result",
    "Status": "search.result",
    "bound": "solving",
    "compare": "study.comparing",
    "export": "exporting",
    "generate": "generating",
    "read": "reading",
    "result_tables": "tables.frames",
    "run_study": "study.comparing",
    "solve": "solving",
    "validate": "checks.validation",
    "verify": "checks.verification",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lpcompare' has no attribute {name!r}")
    return getattr(import_module(f"lpcompare.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
