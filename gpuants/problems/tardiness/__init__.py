"""Total tardiness on one machine."""

from gpuants.problem import Family, TableFormat
from gpuants.problems.tardiness.colony import TardinessColony
from gpuants.problems.tardiness.exact import Exact
from gpuants.problems.tardiness.formats import read_text
from gpuants.problems.tardiness.generators import case_b1, du_leung, potts
from gpuants.problems.tardiness.instance import Tardiness
from gpuants.problems.tardiness.paper import PaperColony, PaperHybrid
from gpuants.problems.tardiness.plot import draw_gantt
from gpuants.problems.tardiness.tables import COLUMNS, read_tables

FAMILY = Family(
    Tardiness,
    methods={"colony": TardinessColony, "exact": Exact, "paper-aco": PaperColony, "paper-hybrid": PaperHybrid},
    generators={"potts": potts, "b1": case_b1, "du-leung": du_leung},
    read_text=read_text,
    tables=TableFormat(COLUMNS, read_tables),
    draw=draw_gantt,
)
