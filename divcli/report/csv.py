"""CSV, one result a line, that a spreadsheet can open safely."""

import csv
import io
import math

from divcli.report.document import Document
from divcli.report.json import dumps
from divcli.report.terminal import harmless

HEADER = "name,of,at,group,estimate,std_error,ci_level,ci_low,ci_high,warnings,details"


def lines(document: Document) -> str:
    out = io.StringIO()
    out.write(HEADER + "\n")
    writer = csv.writer(out, lineterminator="\n")
    for result in document.results:
        group = ", ".join(str(value) for value in (result.group or {}).values())
        numbers = (result.estimate, result.std_error, *vars(result.ci).values())
        writer.writerow(
            [
                result.name,
                _text(result.of or ""),
                _number(result.at),
                _text(group),
                *map(_number, numbers),
                " ".join(dict.fromkeys(warning.code for warning in result.warnings)),
                # Escaped, a semicolon can't start a cell where it is the list separator.
                dumps(result.details).replace(";", "\\u003b"),
            ]
        )
    return out.getvalue()


def _number(value: float | None) -> str:
    return "" if value is None or not math.isfinite(value) else repr(float(value))


def _text(text: str) -> str:
    """Users' text, with an apostrophe wherever a spreadsheet could see a formula begin."""
    return ";".join(map(inert, harmless(text).split(";")))


def inert(cell: str) -> str:
    """One cell's text, behind an apostrophe if it starts like a formula and is no number."""
    if not cell.lstrip(' "').startswith(("=", "+", "-", "@")):
        return cell
    return cell if cell[1:].replace(".", "", 1).isdigit() and cell[0] == "-" else f"'{cell}"
