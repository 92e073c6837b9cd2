"""The command's arguments."""

import argparse
from decimal import Decimal
from pathlib import Path
from typing import Any, NoReturn

import gpuants
from gpuants.backends import BACKENDS
from gpuants.cli import batch, commands, doctor
from gpuants.clock_times import SECONDS_IN
from gpuants.geometry import ROUNDINGS
from gpuants.problems import PROBLEMS
from gpuants.sweeping import MOST_VALUES
from gpuants.tables.moments import DATE_ORDERS
from gpuants.tables.numerals import DECIMAL_MARKS


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see --help)\n")


def _assignment(text: str) -> tuple[str, Any]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not name:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not '{text}'")
    return name, {"true": True, "false": False}.get(value.lower(), value)


def _values(text: str) -> list[Any]:
    """A list as 1,2,5, or a range with both ends as 10:20 or 10:20:2."""
    try:
        parts = [Decimal(part) for part in text.split(":" if ":" in text else ",")]
        if ":" in text:
            first, last, step = parts if len(parts) == 3 else (*parts, Decimal(1))
            if not (step > 0 and 0 <= (last - first) / step < MOST_VALUES):
                raise ValueError
            parts = [first + index * step for index in range(int((last - first) / step) + 1)]
        return [int(part) if part == int(part) else float(part) for part in parts]
    except (ValueError, ArithmeticError):
        raise argparse.ArgumentTypeError(
            f"expected up to {MOST_VALUES:,} values, as 1,2,5 or FIRST:LAST[:STEP], not '{text}'"
        ) from None


def _varied(text: str) -> tuple[str, list[Any]]:
    name, values = _assignment(text)
    if name not in ("p", "budget"):
        raise argparse.ArgumentTypeError(f"p and budget can be varied, and not '{name}'")
    return name, _values(str(values))


def _add_set(parser: Any, help_text: str) -> None:
    parser.add_argument("--set", type=_assignment, action="append", default=[], metavar="NAME=VALUE", help=help_text)


def _add_reader_options(parser: argparse.ArgumentParser) -> None:
    group, tables = map(parser.add_argument_group, ("reading the instance", "reading tables"))
    added = [
        group.add_argument("--instance", type=int, metavar="K", help="which one, from 1, in a file of several"),
        group.add_argument("--customers", type=int, metavar="N", help="keep only the first N"),
        group.add_argument("--rounding", choices=ROUNDINGS, help="of distances (default: the format's own rule)"),
        group.add_argument("--columns", metavar="LIST", help="the order of a job's numbers, such as p,w,d"),
        group.add_argument("--encoding", help="of a text file that is not Unicode, such as cp1251"),
        group.add_argument("--p", type=int, metavar="N", help="how many sites to open"),
        group.add_argument("--budget", type=float, metavar="X", help="for opening sites"),
        tables.add_argument("--sites", type=Path, metavar="FILE", help="default: every customer is a site"),
        tables.add_argument("--matrix", type=Path, metavar="FILE", help="costs or distances, by id"),
        tables.add_argument("--durations", type=Path, metavar="FILE", help="travel times, by id"),
        tables.add_argument("--capacity", type=float, metavar="X", help="of each site or vehicle"),
        tables.add_argument("--opening-cost", type=float, metavar="X", help="of each site"),
        tables.add_argument("--cost-weight", type=float, metavar="X", help="in the p-median objective"),
        tables.add_argument("--opening-weight", type=float, metavar="X", help="in the p-median objective"),
        tables.add_argument("--vehicles", type=int, metavar="N", help="default: no limit"),
        tables.add_argument("--speed", type=float, metavar="X", help="per hour, where times have a unit"),
        tables.add_argument("--depot", metavar="ID", help="default: the row marked depot, or the first"),
        tables.add_argument("--time-origin", metavar="WHEN", help="when the machine starts"),
        tables.add_argument("--time-unit", choices=list(SECONDS_IN), help="of times whose header names none"),
        tables.add_argument("--decimal", choices=list(DECIMAL_MARKS), help="where the file does not show it"),
        tables.add_argument("--date-order", choices=DATE_ORDERS, help="where the file does not show it"),
        tables.add_argument("--sheet", metavar="NAME", help="of a workbook with several"),
        tables.add_argument(
            "--column", type=_assignment, action="append", metavar="NAME=HEADER", help="say which column is which"
        ),
    ]
    parser.set_defaults(reader_options=[action.dest for action in added])


def _add_cluster_options(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("several GPUs or machines")
    group.add_argument("--workers", type=int, metavar="N", help="start a cluster of N here, one for each GPU")
    group.add_argument("--scheduler", metavar="ADDRESS", help="use a running Dask cluster")
    return group


def _add_search_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the search")
    group.add_argument("--method", default="colony", metavar="NAME", help="colony (default), or a paper's method")
    group.add_argument("--backend", choices=BACKENDS, default="auto", help="auto uses a GPU if there is one")
    group.add_argument("--time-limit", type=float, metavar="S", help="seconds, not counting a first compilation")
    group.add_argument("--iterations", type=int, metavar="N", help="stop after this many")
    group.add_argument("--target", type=float, metavar="VALUE", help="stop at this objective or better")
    group.add_argument("--stagnation", type=int, metavar="N", help="stop after N iterations with nothing better")
    group.add_argument("--ants", type=int, metavar="N", help="default: thousands on a GPU, a few on the CPU")
    group.add_argument("--threads", type=int, metavar="N", help="CPU threads (default: every usable core)")
    group.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    _add_set(group, "change one of the method's settings")


def _add_outputs(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the answer")
    group.add_argument("--json", action="store_true", help="print JSON and nothing else")
    group.add_argument("--out", type=Path, metavar="FILE", help="save it, in the format that the ending names")
    group.add_argument("--plot", type=Path, metavar="FILE", help="draw it (.png, .svg, .pdf)")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="gpuants", description="Solve optimisation problems with ant colonies, on a GPU or the CPU.")
    parser.add_argument("--version", action="version", version=f"gpuants {gpuants.__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Any, summary: str, *, problem: bool = True) -> argparse.ArgumentParser:
        sub = subparsers.add_parser(name, help=summary, description=summary)
        sub.set_defaults(run=run)
        if problem:
            sub.add_argument("problem", choices=PROBLEMS, metavar="PROBLEM", help=", ".join(PROBLEMS))
        return sub

    solve = command("solve", commands.solve, "solve an instance")
    solve.add_argument("file", type=Path, metavar="FILE")
    solve.add_argument("--start", type=Path, metavar="SOLUTION", help="a saved answer to improve on")
    solve.add_argument("--checkpoint", type=Path, metavar="FILE", help="save the colony here, and resume from it")
    _add_search_options(solve)
    _add_cluster_options(solve).add_argument("--islands", type=int, metavar="N", help="default: one for each worker")
    _add_outputs(solve)
    _add_reader_options(solve)

    sweep = command("sweep", commands.sweep, "see what each p or budget buys", problem=False)
    sweep.add_argument("problem", choices=["cpmp"], metavar="PROBLEM", help="cpmp")
    sweep.add_argument("file", type=Path, metavar="FILE")
    sweep.add_argument("--vary", type=_varied, required=True, metavar="NAME=VALUES", help="as p=3:8 or budget=900,1200")
    _add_search_options(sweep)
    _add_outputs(sweep)
    _add_reader_options(sweep)

    many = command("batch", batch.run, "solve many files or seeds")
    many.add_argument("files", type=Path, nargs="+", metavar="FILE")
    many.add_argument("--out-dir", type=Path, required=True, metavar="FOLDER", help="gets a JSON result for each")
    many.add_argument("--seeds", type=_values, metavar="VALUES", help="as 1:5 or 1,2,7")
    _add_search_options(many)
    _add_cluster_options(many)
    _add_reader_options(many)

    check = command("check", commands.check, "check a solution and work out its objective")
    check.add_argument("file", type=Path, metavar="FILE")
    check.add_argument("solution", type=Path, metavar="SOLUTION")
    check.add_argument("--json", action="store_true", help="print JSON and nothing else")
    _add_reader_options(check)

    generate = command("generate", commands.generate, "make a random instance")
    generate.add_argument("--family", metavar="NAME", help="which kind of instance")
    generate.add_argument("--size", type=int, default=100, metavar="N", help="customers, jobs or variables")
    generate.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    generate.add_argument("--out", type=Path, metavar="FILE", help="default: print it")
    _add_set(generate, "change one of the family's options")

    demo = command("demo", commands.demo, "solve a built-in instance", problem=False)
    demo.add_argument("problem", nargs="?", default="ufl", choices=PROBLEMS, metavar="PROBLEM", help="default: ufl")
    _add_search_options(demo)
    _add_outputs(demo)

    command("doctor", doctor.run, "report versions and devices, and test a GPU against the CPU", problem=False)
    return parser
