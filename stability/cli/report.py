"""aerostab report: one HTML file with the analyses of a case."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from stability.cli.common import (
    AeroOption,
    CaseArgument,
    JsonOption,
    SetOption,
    check_out,
    emit,
    naming,
    open_case,
    progress,
)
from stability.core.files import write_whole
from stability.report.case_report import report_case
from timedomain.errors import SolverError


def command(
    case: CaseArgument,
    aero: AeroOption = None,
    settings: SetOption = None,
    json: JsonOption = False,
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR|FILE.html", help="A folder for CASE-report.html, or the file.")
    ] = Path(),
) -> None:
    """Write one self-contained HTML file: flutter, limit cycles, and what confirms them."""
    opened = open_case(case, settings, aero)
    path = out if out.suffix.lower() in (".html", ".htm") else out / f"{Path(case).stem}-report.html"
    check_out(path.parent)
    with naming(case):
        report = report_case(opened, progress)
    write_whole(path, report.html())
    emit(report, "report", opened.title, json=json, out=None)
    print(f"wrote {path}", file=sys.stderr)
    if failures := [*report.failures, *(report.flutter.failures if report.flutter else ())]:
        raise SolverError(f"no result from the {' or '.join(failures)}; the report has the rest")
