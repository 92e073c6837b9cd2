"""Convex integer programming."""

from gpuants.problem import Family
from gpuants.problems.convex.colony import QuadraticColony
from gpuants.problems.convex.function_colony import FunctionColony
from gpuants.problems.convex.generators import least_squares, lin_zhu
from gpuants.problems.convex.instance import ConvexInteger
from gpuants.problems.convex.paper import PaperColony, PaperHybrid, PaperMultistart
from gpuants.problems.convex.plot import draw_point

FAMILY = Family(
    ConvexInteger,
    methods={
        "colony": QuadraticColony,
        "paper-multistart": PaperMultistart,
        "paper-aco": PaperColony,
        "paper-hybrid": PaperHybrid,
    },
    generators={"least-squares": least_squares, "lin-zhu": lin_zhu},
    read_text=None,
    draw=draw_point,
    special_methods=lambda problem: {"colony": FunctionColony} if problem.function else {},
)
