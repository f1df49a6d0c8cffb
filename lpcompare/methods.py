"""The one list of methods. Help text, tests and reports take them from here."""

from importlib import import_module
from typing import Any, NamedTuple

from lpcompare.errors import InputError, nearest

PROBLEMS = ("facility", "design")


class Method(NamedTuple):
    """A way to bound or to solve."""

    name: str
    problem: str
    summary: str
    target: str
    """``module:name`` within the package, imported only when the method is used."""
    model: str = ""
    """For an LP relaxation, its formulation: ``strong`` or ``weak``."""

    @property
    def is_ours(self) -> bool:
        """Whether our own kernels carry it out, rather than a reference solver."""
        return not self.target.startswith("reference.")

    def load(self) -> Any:
        """The function or class that carries the method out."""
        module, name = self.target.split(":")
        return getattr(import_module(f"lpcompare.{module}"), name)


_RELAX = "reference.highs:relax"
_WEAK = "LP relaxation of the weak formulation, by HiGHS"
_STRONG = "LP relaxation of the strong formulation, by HiGHS"
_VOLUME = "Lagrangian relaxation by the volume algorithm, started from the ascent"

BOUNDS = (
    Method("simple", "facility", "each customer's cheapest site", "facility.bounds:simple"),
    Method("lp-weak", "facility", _WEAK, _RELAX, "weak"),
    Method("dual-ascent", "facility", "Erlenkotter's ascent", "facility.bounds:dual_ascent"),
    Method(
        "dual-adjustment",
        "facility",
        "Erlenkotter's ascent and adjustment",
        "facility.bounds:dual_adjustment",
    ),
    Method(
        "subgradient",
        "facility",
        "Lagrangian relaxation by subgradient steps",
        "facility.bounds:subgradient",
    ),
    Method("volume", "facility", _VOLUME, "facility.tuned:volume"),
    Method("lp", "facility", _STRONG, _RELAX, "strong"),
    Method(
        "shortest-path", "design", "each commodity's shortest path", "design.bounds:shortest_path"
    ),
    Method("lp-weak", "design", _WEAK, _RELAX, "weak"),
    Method(
        "saturation",
        "design",
        "first and last arcs, with the saturation condition",
        "design.bounds:saturation",
    ),
    Method(
        "subgradient",
        "design",
        "Lagrangian relaxation with the saturation condition, by subgradient steps",
        "design.bounds:subgradient",
    ),
    Method(
        "dual-ascent",
        "design",
        "the labelling method of Balakrishnan, Magnanti and Wong",
        "design.bounds:dual_ascent",
    ),
    Method("volume", "design", _VOLUME, "design.tuned:volume"),
    Method("lp", "design", _STRONG, _RELAX, "strong"),
)

SOLVERS = tuple(
    method
    for problem in PROBLEMS
    for method in (
        Method("auto", problem, "our tuned branch and bound", f"{problem}.tuned:auto"),
        Method("highs", problem, "the strong formulation, by HiGHS", "reference.highs:solve"),
        Method("cbc", problem, "an independent PuLP model, by CBC", "reference.cbc:solve"),
    )
)

PAPER_BOUND = {"facility": "dual-adjustment", "design": "dual-ascent"}
"""The bound that the paper recommends for each problem."""


def bound_names(problem: str | None = None) -> list[str]:
    """The bounds of one problem, or of either."""
    return _names(BOUNDS, problem)


def solver_names(problem: str | None = None) -> list[str]:
    """The solve methods. A bound's name stands for the paper's search with that bound."""
    return _names(SOLVERS + BOUNDS, problem)


def find_bound(name: str, problem: str) -> Method:
    """The bound of that name, or an error that lists the choices."""
    return _find(BOUNDS, name, problem, "bound")


def find_solver(name: str, problem: str) -> Method:
    """The solve method of that name, or an error that lists the choices."""
    return _find(SOLVERS + BOUNDS, name, problem, "method")


def _names(methods: tuple[Method, ...], problem: str | None) -> list[str]:
    return list(dict.fromkeys(m.name for m in methods if problem in (None, m.problem)))


def _find(methods: tuple[Method, ...], name: str, problem: str, noun: str) -> Method:
    for method in methods:
        if (method.name, method.problem) == (name, problem):
            return method
    names = _names(methods, problem)
    raise InputError(
        f"Unknown {noun} {name!r} for {problem} instances{nearest(name, names)}; "
        f"choose from {', '.join(names)}."
    )
