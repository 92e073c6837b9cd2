"""Uncapacitated facility location."""

from gpuants.problem import Family, TableFormat
from gpuants.problems.location.plot import draw_clusters
from gpuants.problems.location.tables import COLUMNS
from gpuants.problems.ufl.colony import LocationColony
from gpuants.problems.ufl.formats import read_tables, read_text
from gpuants.problems.ufl.generators import euclidean, koerkel_ghosh
from gpuants.problems.ufl.instance import FacilityLocation
from gpuants.problems.ufl.paper import PaperColony, PaperHybrid

FAMILY = Family(
    FacilityLocation,
    methods={"colony": LocationColony, "paper-aco": PaperColony, "paper-hybrid": PaperHybrid},
    generators={"euclidean": euclidean, "koerkel-ghosh": koerkel_ghosh},
    read_text=read_text,
    tables=TableFormat(COLUMNS, read_tables),
    draw=draw_clusters,
)
