"""Vehicle routing with time windows."""

from gpuants.problem import Family, SolFormat, TableFormat
from gpuants.problems.vrptw.colony import RoutingColony
from gpuants.problems.vrptw.formats import read_sol, read_text, write_sol
from gpuants.problems.vrptw.generators import GENERATORS
from gpuants.problems.vrptw.instance import VehicleRouting
from gpuants.problems.vrptw.paper import PaperHybrid
from gpuants.problems.vrptw.plot import draw_routes
from gpuants.problems.vrptw.tables import COLUMNS, read_tables

FAMILY = Family(
    VehicleRouting,
    methods={"colony": RoutingColony, "paper-hybrid": PaperHybrid},
    generators=GENERATORS,
    read_text=read_text,
    tables=TableFormat(COLUMNS, read_tables),
    draw=draw_routes,
    sol_format=SolFormat(read_sol, write_sol),
)
