import argparse
import importlib
import sys
from pathlib import Path

from gpuants.cli.doctor import environment
from gpuants.problems import PROBLEMS

TABLES = {
    "throughput": "ants and move evaluations per second, and time per phase, on every backend present",
    "peers": "quality against time beside PyVRP, HiGHS, CP-SAT and SCIP",
    "papers": "the papers' tables",
    "cuda": "registers, lane speed-up and a model of the GPU's limit, from the compiler and the emulator",
    "search": "whether width and pheromone pay",
    "cpu": "threads, the interpreter's share, growth with size, and vectorisation",
    "large": "time and memory at the largest sizes",
    "cluster": "islands on one and two workers",
}


def main() -> None:
    listing = "\n".join(f"{name:12}{summary}" for name, summary in TABLES.items())
    parser = argparse.ArgumentParser("python -m bench", epilog=listing, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("--problems", nargs="+", choices=PROBLEMS, default=PROBLEMS)
    parser.add_argument("--seconds", type=float, default=10, help="for each run")
    parser.add_argument("--seeds", type=int, default=1, help="runs use seeds 1 to this")
    parser.add_argument("--threads", type=int, help="for every solver alike (default: all cores)")
    parser.add_argument("--sizes", type=int, nargs="+", help="of generated instances")
    parser.add_argument("--ants", type=int, nargs="+")
    parser.add_argument("--part", help="only this part of a table")
    parser.add_argument("--data", type=Path, help="a folder of public instances; see docs/benchmarks.md")
    parser.add_argument("--only", default="", help="a regular expression on 'suite file options'")
    parser.add_argument("--plot", type=Path, help="where `peers` draws its curves")
    options = parser.parse_args()
    print("python -m bench", *sys.argv[1:])
    print(
        "; ".join(f"{name} {value}" for name, value in environment().items()), f"; seeds 1 to {options.seeds}", sep=""
    )
    importlib.import_module(f"bench.{options.table}").run(options)


if __name__ == "__main__":
    main()
