"""The command's arguments."""

import argparse
from pathlib import Path
from typing import Any, NoReturn

import gpuants
from gpuants.backends import BACKENDS
from gpuants.cli import commands, doctor
from gpuants.geometry import ROUNDINGS
from gpuants.problems import PROBLEMS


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


def _add_set(parser: Any, help_text: str) -> None:
    parser.add_argument(
        "--set", type=_assignment, action="append", default=[], metavar="NAME=VALUE", help=help_text
    )


def _add_reader_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the instance")
    added = [
        group.add_argument(
            "--instance", type=int, metavar="K", help="which one, from 1, in a file of several"
        ),
        group.add_argument("--customers", type=int, metavar="N", help="keep only the first N"),
        group.add_argument(
            "--rounding", choices=ROUNDINGS, help="of distances (default: the format's own rule)"
        ),
        group.add_argument("--encoding", help="of a text file that is not Unicode, such as cp1251"),
    ]
    parser.set_defaults(reader_options=[action.dest for action in added])


def _add_search_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the search")
    group.add_argument(
        "--method", default="colony", metavar="NAME", help="colony (default), or a paper's method"
    )
    group.add_argument("--backend", choices=BACKENDS, default="auto", help="auto uses a GPU if there is one")
    group.add_argument(
        "--time-limit", type=float, metavar="S", help="seconds, not counting a first compilation"
    )
    group.add_argument("--iterations", type=int, metavar="N", help="stop after this many")
    group.add_argument("--target", type=float, metavar="VALUE", help="stop at this objective or better")
    group.add_argument(
        "--stagnation", type=int, metavar="N", help="stop after N iterations with nothing better"
    )
    group.add_argument("--ants", type=int, metavar="N", help="default: thousands on a GPU, a few on the CPU")
    group.add_argument("--threads", type=int, metavar="N", help="CPU threads (default: every usable core)")
    group.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    _add_set(group, "change one of the method's settings")


def _add_outputs(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the answer")
    group.add_argument("--json", action="store_true", help="print JSON and nothing else")
    group.add_argument(
        "--out", type=Path, metavar="FILE", help="save it, in the format that the ending names"
    )
    group.add_argument("--plot", type=Path, metavar="FILE", help="draw it (.png, .svg, .pdf)")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="gpuants", description="Solve optimisation problems with ant colonies, on a GPU or the CPU."
    )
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
    _add_search_options(solve)
    _add_outputs(solve)
    _add_reader_options(solve)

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
    demo.add_argument(
        "problem", nargs="?", default="ufl", choices=PROBLEMS, metavar="PROBLEM", help="default: ufl"
    )
    _add_search_options(demo)
    _add_outputs(demo)

    command(
        "doctor", doctor.run, "report versions and devices, and test a GPU against the CPU", problem=False
    )
    return parser
