"""The report of a search for the size of a fleet."""

from pathlib import Path

from droneswap.report.assumptions import service_assumptions
from droneswap.report.page import fill, page, picture
from droneswap.results.fleet_file import fleet_file
from droneswap.results.sizing import sizing_summary
from droneswap.results.stored import read_result
from droneswap.text import markup
from droneswap.text.wording import STOP_REASONS


def sizing_page(folder: Path) -> str:
    result, placed = read_result(folder / "sizing.json"), fleet_file(folder)
    headline, (header, *rows) = sizing_summary(result)
    where = f" {placed.name} says where its drones stand." if placed and result["smallest_fleet"] else ""
    body = fill(
        "sizing.html",
        headline=headline,
        summary=f"{STOP_REASONS.get(result['stop_reason'], '')}.{where}",
        plot=picture(folder / "sizing.png", "The service that each size gives, as in the table below"),
        table=markup.table("sizes", header, rows),
        assumptions=markup.joined(markup.tag("li", each) for each in service_assumptions(result["options"])),
        notices=markup.notices(result["notices"]),
    )
    return page(headline, body)
