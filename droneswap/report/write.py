"""`report`."""

import os
from pathlib import Path

from droneswap.report.comparison_page import comparison_page
from droneswap.report.run_page import run_page
from droneswap.results.folder import writing
from droneswap.traces.run import Run

FILE_NAME = "report.html"


def write_report(run_dir: str | os.PathLike[str]) -> Path:
    """Write report.html into the folder of a run or a comparison, and return its path."""
    folder = Path(run_dir)
    page = comparison_page(folder) if (folder / "comparison.json").exists() else run_page(Run(folder))
    path = (folder if folder.is_dir() else folder.parent) / FILE_NAME
    with writing(path) as file:
        file.write(page)
    return path
