"""`demo`, `check` and `rebalance`."""

from pathlib import Path

import droneswap
from droneswap.cli.flags import Inputs, Json, Policy, Resume, Running, Runtime, Solver, with_groups
from droneswap.cli.terminal import note, notify, progress_line, say, say_json, say_table, say_written
from droneswap.results.folder import unused_folder
from droneswap.results.plan import Plan, gap_pct
from droneswap.runs.settings import DEFAULT_POLICY
from droneswap.scenario.check import describe, description_lines
from droneswap.text.wording import STOP_REASONS, counted, figure, length

DEMO = Path(droneswap.__file__).parent / "demo_data" / "scenario.toml"


@with_groups
def demo(
    *,
    policy: Policy = DEFAULT_POLICY,
    runtime: Runtime = "ray",
    solver: Solver = "highs",
    running: Running,
    resume: Resume = False,
    as_json: Json = False,
) -> None:
    """Rebalance a small invented town, and write its report."""
    running.out = running.out or unused_folder("droneswap-demo")
    _plan(Inputs(scenario=DEMO), policy, runtime, solver, running, resume, as_json)


@with_groups
def rebalance(
    *,
    inputs: Inputs,
    policy: Policy = DEFAULT_POLICY,
    runtime: Runtime = "ray",
    solver: Solver = "highs",
    running: Running,
    resume: Resume = False,
    as_json: Json = False,
) -> None:
    """Plan which drone should fly where."""
    _plan(inputs, policy, runtime, solver, running, resume, as_json)


@with_groups
def check(*, inputs: Inputs, as_json: Json = False) -> None:
    """Say how each file was read, and run nothing."""
    found = describe(inputs.load())
    notify(found["notices"])
    if as_json:
        say_json(found)
    else:
        for line in description_lines(found):
            say(line)


def _plan(
    inputs: Inputs, policy: str, runtime: str, solver: str, running: Running, resume: bool, as_json: bool
) -> None:
    scenario = inputs.load()
    notify(scenario.notices)
    with progress_line() as progress:
        plan = droneswap.rebalance(
            scenario, policy=policy, runtime=runtime, solver=solver, resume=resume, progress=progress, **vars(running)
        )
    notify(plan.notices[len(scenario.notices) :])
    if as_json:
        say_json(plan.to_dict())
    else:
        _describe(plan)
    say_written(running.out, note if as_json else say)


def _describe(plan: Plan) -> None:
    """The moves come first, so that the summary is what stays on the screen."""
    if plan.moves:
        rows = [(m.drone, m.source, m.target, length(m.distance, plan.distance_unit)) for m in plan.moves]
        say_table(("drone", "from", "to", "distance"), sorted(rows, key=lambda row: row[1:3]), text_columns=3)
        say()
    say(
        f"{STOP_REASONS[plan.stop_reason]}: {counted(plan.swaps, 'swap')} and {counted(plan.messages, 'message')} "
        f"in {plan.seconds:.1f} s ({plan.policy}, {plan.runtime}, {plan.solver})."
    )
    say(f"Cost before   {figure(plan.cost_before)}, {gap_pct(plan.cost_before, plan.lower_bound):.2f}% above the bound")
    say(f"Cost after    {figure(plan.cost)}, a gap of {plan.gap_pct:.2f}%")
    say(f"Lower bound   {figure(plan.lower_bound)}")
    say(f"Drones moved  {len(plan.moves):,} of {len(plan.drones):,}")
    say(f"Distance      {length(plan.distance, plan.distance_unit)}")
