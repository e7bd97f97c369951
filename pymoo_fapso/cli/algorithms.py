"""The algorithms that `compare --algorithms` knows by name."""

import re
from collections.abc import Callable
from importlib import import_module
from typing import Any

from pymoo.core.algorithm import Algorithm

from pymoo_fapso.optimizer.algorithm import FAPSONM


def _from_pymoo(module: str, name: str, **settings: Any) -> Callable[[], Algorithm]:
    """Imported when asked for, since CMA-ES alone takes longer to load than the whole command."""
    path = f"pymoo.algorithms.soo.nonconvex.{module}"
    return lambda: getattr(import_module(path), name)(**settings)


ALGORITHMS: dict[str, Callable[[], Algorithm]] = {
    "FAPSO-NM": FAPSONM,
    "FAPSO": lambda: FAPSONM(local_search=None),
    "GA": _from_pymoo("ga", "GA"),
    "DE": _from_pymoo("de", "DE"),
    "PSO": _from_pymoo("pso", "PSO"),
    # Without restarts it would stop at its first minimum and leave most of the budget unused.
    "CMA-ES": _from_pymoo("cmaes", "CMAES", restarts=9),
    "ISRES": _from_pymoo("isres", "ISRES"),
    "paper": FAPSONM.paper,
    "paper-FAPSO": lambda: FAPSONM.paper(local_search=None),
    "paper-PSO": lambda: FAPSONM.paper(local_search=None, adaptation=None),
}
DEFAULT_ALGORITHMS = ("FAPSO-NM", "GA", "DE", "PSO")


def choose_algorithms(lists: list[str]) -> dict[str, Algorithm]:
    """The algorithms in some comma-separated lists. Letter case and hyphens do not matter."""
    known = {_key(name): name for name in ALGORITHMS}
    chosen = {}
    for given in " ".join(lists).replace(",", " ").split() or [""]:
        if _key(given) not in known:
            raise ValueError(f"--algorithms has {given!r}, but knows only {', '.join(ALGORITHMS)}.")
        name = known[_key(given)]
        chosen[name] = ALGORITHMS[name]()
    return chosen


def _key(name: str) -> str:
    return re.sub("[-_]", "", name).casefold()
