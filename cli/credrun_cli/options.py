"""The arguments and flags that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class TableFormat(StrEnum):
    csv = "csv"
    parquet = "parquet"


class FigureFormat(StrEnum):
    svg = "svg"
    png = "png"


SpecPath = Annotated[Path, Argument(metavar="SPEC", help="The YAML spec.")]
Data = Annotated[
    str | None, Option("--data", metavar="PATH", help="Data to use in place of data.path; - is standard input.")
]
Out = Annotated[
    Path | None, Option("--out", "-o", metavar="DIR", help="The result folder; by default out/NAME beside the spec.")
]
Format = Annotated[TableFormat | None, Option("--format", help="The format of the stored tables.")]
Set = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Set a spec key, as in settings.alpha=3. Repeatable.")
]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="The random seed, in place of sampler.seed.")]
Jobs = Annotated[int | None, Option("--jobs", metavar="N", min=1, max=1024, help="Cores to use; by default all.")]
Scheduler = Annotated[str | None, Option("--scheduler", metavar="ADDRESS", help="Run the fits on this Dask cluster.")]
Print = Annotated[
    str | None, Option("--print", metavar="TABLE", help="Write this table as CSV to standard output, and nothing else.")
]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Say nothing unless there is a warning or an error.")]
Report = Annotated[bool, Option("--report", help="Also write report.html into the result folder.")]
Xlsx = Annotated[bool, Option("--xlsx", help="Write report.xlsx, a workbook of every table, as well as report.html.")]
Strict = Annotated[
    bool, Option("--strict", help="Exit with 5 if there is a warning that the spec does not acknowledge.")
]
