"""The capacitated p-median problem with opening costs and a budget."""

from gpuants.problem import Family, TableFormat
from gpuants.problems.cpmp.colony import MedianColony
from gpuants.problems.cpmp.formats import read_tables, read_text
from gpuants.problems.cpmp.generators import budgeted, uniform
from gpuants.problems.cpmp.instance import PMedian
from gpuants.problems.cpmp.paper import PaperColony, PaperHybrid, PaperLagrangian
from gpuants.problems.location.plot import draw_clusters
from gpuants.problems.location.tables import COLUMNS

FAMILY = Family(
    PMedian,
    methods={
        "colony": MedianColony,
        "paper-aco": PaperColony,
        "paper-lagrangian": PaperLagrangian,
        "paper-hybrid": PaperHybrid,
    },
    generators={"uniform": uniform, "budgeted": budgeted},
    read_text=read_text,
    tables=TableFormat(COLUMNS, read_tables),
    draw=draw_clusters,
)
