"""`demo`, `check` and `rebalance`."""

from pathlib import Path
from typing import Annotated

import droneswap
from droneswap.cli.flags import Flags, Json, with_flags
from droneswap.cli.terminal import note, notify, progress_line, say, say_json, say_table, say_written
from droneswap.planning.options import PlanOptions
from droneswap.results.folder import unused_folder
from droneswap.results.plan import Plan, gap_pct
from droneswap.scenario.check import describe, description_lines
from droneswap.scenario.options import InputOptions
from droneswap.text.wording import STOP_REASONS, counted, figure, length

DEMO = Path(droneswap.__file__).parent / "demo_data" / "scenario.toml"


@with_flags
def demo(options: Annotated[Flags, PlanOptions], as_json: Json = False) -> None:
    """Rebalance a small invented town, and write its report."""
    _plan({"scenario": DEMO}, {"out": unused_folder("droneswap-demo")} | options, as_json)


@with_flags
def rebalance(
    inputs: Annotated[Flags, InputOptions], options: Annotated[Flags, PlanOptions], as_json: Json = False
) -> None:
    """Plan which drone should fly where."""
    _plan(inputs, options, as_json)


@with_flags
def check(inputs: Annotated[Flags, InputOptions], as_json: Json = False) -> None:
    """Say how each file was read, and run nothing."""
    found = describe(droneswap.load(**inputs))
    notify(found["notices"])
    if as_json:
        say_json(found)
    else:
        for line in description_lines(found):
            say(line)


def _plan(inputs: Flags, options: Flags, as_json: bool) -> None:
    scenario = droneswap.load(**inputs)
    notify(scenario.notices)
    with progress_line() as progress:
        plan = droneswap.rebalance(scenario, progress=progress, **options)
    notify(plan.notices[len(scenario.notices) :])
    if as_json:
        say_json(plan.to_dict())
    else:
        _describe(plan)
    say_written(options.get("out"), note if as_json else say)


def _describe(plan: Plan) -> None:
    """The moves come first, so that the summary is what stays on the screen."""
    if plan.moves:
        place = {m.drone: (m.source, m.target) for m in plan.moves}
        legs = sorted(plan.legs, key=lambda leg: place[leg.drone])
        rows = [(m.drone, m.source, m.target, length(m.distance, plan.distance_unit)) for m in legs]
        say_table(("drone", "from", "to", "distance"), rows, text_columns=3)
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
