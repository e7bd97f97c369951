"""Regenerates docs/results.md and its figure: the paper's study, the peers, and an ablation."""

from dataclasses import fields
from pathlib import Path
from string import Template

import pandas as pd

from benchmarks.common import PEERS, machine, markdown
from benchmarks.paper_runs import (
    CASES,
    HEADLINE_TRIALS,
    OTHER_TRIALS,
    PLANS,
    MeetingDemand,
    peer_trials,
    trials_of,
)
from pymoo_fapso import FAPSONM, EconomicDispatch40, NelderMeadRepair, compare
from pymoo_fapso.optimizer.settings import Additions

DOCS = Path(__file__).parent.parent / "docs"
PEER_NAMES = ("GA", "DE", "PSO", "CMA-ES")
LONG_BUDGET = 60_000

# Niknam 2010, Tables 4, 7 and 10: the best, mean and worst of 100 trials in $/h, for each case.
REPORTED = {
    "FAPSO-NM": [
        (17963.84, 17963.96, 17964.21),
        (24169.92, 24170.00, 24170.50),
        (121418.3, 121418.8, 121419.8),
    ],
    "FAPSO": [
        (17963.84, 17969.92, 17976.35),
        (24170.93, 24173.01, 24176.40),
        (121712.4, 121778.25, 121873.17),
    ],
    "PSO": [
        (18030.72, 18205.92, 18401.35),
        (24262.73, 24271.92, 24277.81),
        (123930.45, 124155, 124312.63),
    ],
}
PAPER_SWITCHES = {
    "FAPSO-NM": {},
    "FAPSO": {"local_search": None},
    "PSO": {"local_search": None, "adaptation": None},
}
ABLATIONS = {
    "Default": {},
    "`local_search=None`": {"local_search": None},
    "`adaptation=None`": {"adaptation": None},
    # The repairs leave no constraint, so the multipliers are measured on the G suite.
    **{f"`{f.name}=False`": {f.name: False} for f in fields(Additions) if f.name != "multipliers"},
    "`persistent=False`": {"local_search": NelderMeadRepair(persistent=False)},
    "`adaptive=False`": {"local_search": NelderMeadRepair(adaptive=False)},
    "`max_dimension=None`": {"local_search": NelderMeadRepair(max_dimension=None)},
}


def outcome(trials: pd.DataFrame) -> list[str]:
    """The best, mean and worst cost of the feasible trials, and the hits."""
    costs = (f"{c:.2f}" if pd.notna(c) else "" for c in trials["cost"].agg(["min", "mean", "max"]))
    return [*costs, f"{trials['hit'].sum()} of {len(trials)}"]


def to_hit(trials: pd.DataFrame) -> str:
    """The median evaluations to a hit over all trials, so that a miss counts against it."""
    median = trials["evaluations_to_hit"].fillna(float("inf")).median()
    return f"{median:,.0f}" if median < float("inf") else ""


def as_printed() -> str:
    tables = []
    for index, (case, make) in enumerate(CASES.items()):
        problem, rows = make(balance="penalty"), []
        for name, switches in PAPER_SWITCHES.items():
            with_simplex = "local_search" not in switches
            particles, iterations = (60, 1000) if index == 2 else (26 if with_simplex else 35, 300)
            rows.append([f"{name}, reported", *(f"{c:.2f}" for c in REPORTED[name][index]), "", ""])
            for label, sampling, count in (
                ("measured", None, HEADLINE_TRIALS),
                ("first swarm meets demand", MeetingDemand(), OTHER_TRIALS),
            ):
                algorithm = FAPSONM.paper(particles, sampling=sampling, **switches)
                share = algorithm.local_search.settings.max_share if with_simplex else 0
                trials = trials_of(
                    problem, algorithm, count, int(iterations * particles * (1 + share))
                )
                rows.append([f"{name}, {label}", *outcome(trials), trials["feasible"].sum()])
        tables.append(markdown([case, "Best", "Mean", "Worst", "Hits", "Feasible"], rows))
    return "\n".join(tables)


def side_by_side(case: str, balance: str, names: tuple[str, ...], count: int, budget: int) -> str:
    ours = trials_of(CASES[case](balance=balance), FAPSONM(), count, budget)
    rows = [["FAPSO-NM", *outcome(ours), to_hit(ours), "on", ""]]
    optimum = CASES[case]().pareto_front().item()
    for name in names:
        write_back, trials, other_gap = peer_trials(case, balance, name, count, budget)
        setting = "on" if write_back else "off"
        rows.append([name, *outcome(trials), to_hit(trials), setting, f"{optimum + other_gap:.2f}"])
    header = [case, "Best", "Mean", "Worst", "Hits", "Evaluations to a hit", "`write_back`"]
    return markdown([*header, "Mean at the other setting"], rows)


def beside_peers(balance: str) -> str:
    return "\n".join(side_by_side(case, balance, PEER_NAMES, *PLANS[balance]) for case in CASES)


def ablation(balance: str) -> str:
    algorithms = {name: FAPSONM(**options) for name, options in ABLATIONS.items()}
    algorithms["`FAPSONM.paper(30)`"] = FAPSONM.paper(30)
    budget, rows = PLANS[balance][1], []
    for name, algorithm in algorithms.items():
        cells = []
        for make in CASES.values():
            trials = trials_of(make(balance=balance), algorithm, OTHER_TRIALS, budget)
            if balance == "valve-point":
                cells.append(f"{trials['hit'].sum()} hits, {to_hit(trials) or 'no median'}")
            else:
                cells.append(f"{trials['gap'].mean():.0f} ± {trials['gap'].sem():.0f}")
        rows.append([name, *cells])
    return markdown(["Variant", *CASES], rows)


def draw_convergence() -> None:
    algorithms = {"FAPSO-NM": FAPSONM()} | {name: PEERS[name]() for name in PEER_NAMES}
    problems = {"40 units, valve-point repair": EconomicDispatch40()}
    budget = PLANS["valve-point"][1]
    study = compare(problems, algorithms, trials=OTHER_TRIALS, budget=budget, n_jobs=-1)
    study.plot_convergence().savefig(DOCS / "images" / "convergence.png", dpi=110)


def main() -> None:
    draw_convergence()
    sections = {
        "as_printed": as_printed(),
        "valve_point": beside_peers("valve-point"),
        "proportional": beside_peers("proportional"),
        "longer": side_by_side([*CASES][2], "proportional", ("DE",), OTHER_TRIALS, LONG_BUDGET),
        "valve_point_ablation": ablation("valve-point"),
        "proportional_ablation": ablation("proportional"),
        "machine": machine(),
    }
    template = Template(Path(__file__).with_name("results.md.in").read_text(encoding="utf-8"))
    page = template.safe_substitute({name: text.strip() for name, text in sections.items()})
    (DOCS / "results.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
