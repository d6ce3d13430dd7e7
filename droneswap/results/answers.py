"""A plan's answer in words, the same in the terminal, a notebook and the report. Each takes what plan.json holds."""

from collections.abc import Mapping
from typing import Any

from droneswap.text.wording import counted, duration, durations


def plan_headline(plan: Mapping[str, Any]) -> str:
    moving = f"Moving {plan['moved']:,} of {counted(len(plan['drones']), 'drone')}"
    waits, expected = plan.get("waits"), plan.get("expected_wait")
    if waits and waits["after"]["mean_wait"] is not None:
        what, before, after = "mean wait", waits["before"]["mean_wait"], waits["after"]["mean_wait"]
    elif expected:
        what, before, after = "expected wait", expected["before"], expected["after"]
    elif plan["moved"] and plan["cost"] < plan["cost_before"]:
        return f"{moving} cuts the cost by {1 - plan['cost'] / plan['cost_before']:.1%}"
    else:
        return f"This plan moves {counted(plan['moved'], 'drone')}"
    if not plan["moved"]:
        return f"No drone moves, and the {what} is {duration(after)}"
    old, new = durations(before, after)
    if old == new:
        return f"{moving} leaves the {what} at {new}"
    return f"{moving} {'cuts' if after < before else 'lengthens'} the {what} from {old} to {new}"


def wait_rows(plan: Mapping[str, Any]) -> list[list[str]]:
    """A header and rows. Empty if the log was not replayed."""
    if not (waits := plan.get("waits")):
        return []
    sides = {"now": waits["before"], "as planned": waits["after"]}
    sides |= {"real responses": waits["actual"]} if "actual" in waits else {}
    rows = [["", *sides]]
    for label, key in (("Mean wait", "mean_wait"), ("19 in 20 wait at most", "p95_wait")):
        rows.append([label, *durations(*(each[key] or 0.0 for each in sides.values()))])
    if within := plan["options"]["within"]:
        rows.append([f"Within {duration(within)}", *(f"{each['within_pct']:.1f}%" for each in sides.values())])
    for label, key in (("Never reached", "unserved"), ("Out of range", "unreachable")):
        if waits["before"][key] or waits["after"][key]:
            rows.append([label, *(f"{each[key]:,}" if key in each else "" for each in sides.values())])
    return rows


def replay_note(plan: Mapping[str, Any]) -> str:
    if not (waits := plan.get("waits")):
        return "To see the waits in minutes, give --requests with times, and --objective wait."
    dates = f" of {' to '.join(dict.fromkeys([waits['start'][:10], waits['end'][:10]]))}" if waits["start"] else ""
    requests = f"These are replays of {counted(waits['requests'], 'request')}{dates}"
    if waits["held_back"]:
        return f"{requests}, which were held back from the plan."
    return f"{requests}: the log that the plan was made from. To check it on unseen requests, add --hold-back 50."
