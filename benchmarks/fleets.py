"""Seeded random fleets, whose units all differ."""

import numpy as np

from pymoo_fapso import EconomicDispatch, EconomicDispatch40, Fleet, LossCoefficients

# The range of 2a / (e f²), the quadratic's curvature over the ripple's, for each kind of ripple.
SMOOTHNESS = {
    "weak": (0.7, 5),
    "medium": (0.15, 0.7),
    "strong": (0.003, 0.15),
    "fine": (1e-5, 1e-3),
}
KINDS = ("none", *SMOOTHNESS, "mixed", "full")


def random_problem(units: int, kind: str, seed: int) -> EconomicDispatch:
    """ "fine" has up to hundreds of valve points a unit. "mixed" draws a kind for each unit, with
    some linear costs and fixed units, and "full" adds losses, ramps and zones to that.
    """
    rng = np.random.default_rng([units, KINDS.index(kind), seed])
    p_min = rng.uniform(10, 200, units)
    span = rng.uniform(50, 350, units)
    quadratic = np.exp(rng.uniform(np.log(5e-4), np.log(2e-2), units))
    valve_f = rng.uniform(0.03, 0.1, units)
    valve_e = np.zeros(units)

    mixed = kind in ("mixed", "full")
    kinds = rng.choice(KINDS[:4], units) if mixed else np.full(units, kind)
    valve_f[kinds == "fine"] *= 40
    for name, bounds in SMOOTHNESS.items():
        smoothness = np.exp(rng.uniform(*np.log(bounds), units))
        valve_e = np.where(kinds == name, 2 * quadratic / (smoothness * valve_f**2), valve_e)
    if mixed:
        quadratic[rng.random(units) < 0.1] = 0
        span[rng.random(units) < 0.05] = 0

    extras = _network(p_min, span, rng) if kind == "full" else {}
    linear, constant = rng.uniform(6, 13, units), rng.uniform(100, 900, units)
    fleet = Fleet(p_min, p_min + span, quadratic, linear, constant, valve_e, valve_f, **extras)
    least, most = fleet.delivered(fleet.lower), fleet.delivered(fleet.upper)
    return EconomicDispatch(fleet, least + rng.uniform(0.25, 0.8) * (most - least))


def varied_copies(copies: int, seed: int) -> EconomicDispatch:
    """Copies of the 40-unit system, with every coefficient moved by up to 5%."""
    base, rng = EconomicDispatch40(copies=copies), np.random.default_rng([copies, seed])
    columns = ("p_min", "p_max", "quadratic", "linear", "constant", "valve_e", "valve_f")
    varied = [getattr(base.fleet, name) * rng.uniform(0.95, 1.05, base.n_var) for name in columns]
    return EconomicDispatch(Fleet(*varied), base.demand)


def _network(p_min: np.ndarray, span: np.ndarray, rng: np.random.Generator) -> dict[str, object]:
    units = len(span)
    coupling = rng.normal(size=(units, units))
    b = (coupling @ coupling.T / units + np.eye(units)) * 3e-5
    starts = p_min + span * rng.uniform(0.2, 0.7, units)
    return {
        "losses": LossCoefficients(b, rng.normal(0, 1e-3, units), 0.5),
        "p_previous": p_min + span * rng.random(units),
        "ramp_up": span * rng.uniform(0.4, 1, units),
        "ramp_down": span * rng.uniform(0.4, 1, units),
        "zones": [
            [(start, start + 0.15 * width)] if rng.random() < 0.4 else []
            for start, width in zip(starts, span, strict=True)
        ],
    }
