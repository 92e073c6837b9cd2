"""The peers. Each takes a problem, seconds, threads and a seed, and lists (seconds, objective) as it improves."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

from bench.common import stopwatch

Trace = list[tuple[float, float]]


def _pyvrp_once(problem: Any, seconds: float, seed: int) -> Trace:
    """On whole numbers, as its manual asks: tenths are exact under the DIMACS rule."""
    import pyvrp

    places, unit = np.arange(problem.customers + 1), 10 if problem._rounding != "none" else 1000
    distance, duration = (
        np.rint(unit * arcs(places[:, None], places)).astype(int) for arcs in (problem._lengths, problem._lags)
    )
    opens, closes, service = (
        np.rint(unit * np.clip(part, 0, 1e9)).astype(int)
        for part in (problem._opens, problem._closes, problem.service_time)
    )
    windows = [{"tw_early": early, "tw_late": late} for early, late in zip(opens, closes, strict=True)]
    clients = [
        pyvrp.Client(at, [int(unit * problem.demand[at])], service_duration=service[at], **windows[at])
        for at in places[1:]
    ]
    fleet = pyvrp.VehicleType(problem.vehicles or problem.customers, [int(unit * problem.capacity)], **windows[0])
    locations = [
        pyvrp.Location(*point)
        for point in (np.zeros((len(places), 2)) if problem.coordinates is None else problem.coordinates)
    ]
    data = pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0, **windows[0])], [fleet], [distance], [duration])
    watch, trace = stopwatch(), Trace()

    def stop(best: float) -> bool:
        if best < 2**60 and (not trace or best / unit < trace[-1][1]):
            trace.append((watch(), best / unit))
        return bool(watch() >= seconds)

    pyvrp.solve(data, stop, seed, collect_stats=False, display=False)
    return trace


def pyvrp(problem: Any, seconds: float, threads: int, seed: int) -> Trace:
    """It has one thread, so it gets one run on each core."""
    if threads == 1:
        return _pyvrp_once(problem, seconds, seed)
    with ProcessPoolExecutor(threads) as pool:
        runs = [pool.submit(_pyvrp_once, problem, seconds, seed * threads + core) for core in range(threads)]
        return sorted(moment for run in runs for moment in run.result())


def highs(problem: Any, seconds: float, threads: int, seed: int) -> Trace:
    """The strong formulation, with a link from each pair to its site."""
    import highspy
    from scipy import sparse

    (customers, sites), median = problem.cost.shape, problem.name == "cpmp"
    pairs, each_site = sparse.eye(customers * sites), sparse.eye(sites)
    blocks = [
        [None, sparse.kron(sparse.eye(customers), np.ones((1, sites)))],
        [-sparse.kron(np.ones((customers, 1)), each_site), pairs],
    ]
    lower, upper = (
        [np.ones(customers), np.full(customers * sites, -np.inf)],
        [np.ones(customers), np.zeros(customers * sites)],
    )
    weights = (problem.opening_weight, problem.cost_weight) if median else (1, 1)
    if median:
        blocks += [[-sparse.diags(problem.capacity), sparse.kron(problem.demand[None], each_site)]]
        blocks += [[sparse.csr_matrix([np.ones(sites), problem.opening_cost]), None]]
        lower, upper = (
            [*lower, np.full(sites, -np.inf), np.array([problem.p, 0])],
            [*upper, np.zeros(sites), np.array([problem.p, problem.budget])],
        )
    matrix, solver = sparse.bmat(blocks, "csr"), highspy.Highs()
    for name, value in {
        "output_flag": False,
        "time_limit": seconds,
        "threads": threads,
        "random_seed": seed,
        "mip_rel_gap": 0.0,
    }.items():
        solver.setOptionValue(name, value)
    count, whole = matrix.shape[1], matrix.shape[1] if median else sites
    solver.addVars(count, np.zeros(count), np.ones(count))
    solver.changeColsCost(
        count, np.arange(count), np.append(weights[0] * problem.opening_cost, weights[1] * problem.cost)
    )
    solver.changeColsIntegrality(whole, np.arange(whole), np.ones(whole, np.uint8))
    solver.addRows(
        matrix.shape[0],
        np.concatenate(lower),
        np.concatenate(upper),
        matrix.nnz,
        matrix.indptr,
        matrix.indices,
        matrix.data,
    )
    watch, trace = stopwatch(), Trace()
    solver.cbMipImprovingSolution.subscribe(
        lambda event: trace.append((watch(), event.data_out.objective_function_value))
    )
    solver.run()
    return trace


def cp_sat(problem: Any, seconds: float, threads: int, seed: int) -> Trace:
    """Intervals that may not overlap, hinted with the due-date order. The data must be whole numbers."""
    from ortools.sat.python import cp_model

    length, due, weight = (
        part.astype(int).tolist() for part in (problem.processing_time, problem.due_date, problem.weight)
    )
    model, horizon = cp_model.CpModel(), sum(length)
    starts = [model.new_int_var(0, horizon - own, "") for own in length]
    late = [model.new_int_var(0, max(horizon - date, 0), "") for date in due]
    model.add_no_overlap(
        [model.new_fixed_size_interval_var(start, own, "") for start, own in zip(starts, length, strict=True)]
    )
    now = 0
    for job in np.argsort(due):
        model.add_max_equality(late[job], [starts[job] + length[job] - due[job], 0])
        model.add_hint(starts[job], now)
        model.add_hint(late[job], max((now := now + length[job]) - due[job], 0))
    model.minimize(cp_model.LinearExpr.weighted_sum(late, weight))
    solver, trace = cp_model.CpSolver(), Trace()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers, solver.parameters.random_seed = (
        seconds,
        threads,
        seed,
    )

    class Recorder(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            trace.append((self.wall_time, self.objective_value))

    solver.solve(model, Recorder())
    return trace


def _search_box(problem: Any) -> tuple[Any, Any]:
    """Ten either side of the continuous minimum, for the peers that need bounds."""
    origin = problem._relaxation.origin
    return np.maximum(problem.lower, origin - 10), np.minimum(problem.upper, origin + 10)


def scip(problem: Any, seconds: float, threads: int, seed: int) -> Trace:
    """A sum of squared residuals, started from the rounded minimum. It uses one thread."""
    from pyscipopt import Model, quicksum

    model, origin = Model(), problem._relaxation.origin
    model.hideOutput()
    model.setParams({"limits/time": seconds, "randomization/randomseedshift": seed})
    point = [model.addVar(vtype="I", lb=low, ub=high) for low, high in zip(*_search_box(problem), strict=True)]
    values = list(zip(point, origin, strict=True))
    for weights, target in zip(problem.A, problem.b, strict=True):
        residual, square = model.addVar(lb=None), model.addVar(obj=1)
        model.addCons(
            quicksum(weight * entry for weight, entry in zip(weights, point, strict=True)) - residual == target
        )
        model.addCons(residual * residual <= square)
        values += [(residual, weights @ origin - target), (square, (weights @ origin - target) ** 2 + 1e-9)]
    start = model.createSol()
    for variable, value in values:
        model.setSolVal(start, variable, value)
    model.addSol(start)
    model.optimize()
    found = [
        (model.getSolTime(one), problem._value(np.rint([one[entry] for entry in point]))) for one in model.getSols()
    ]
    return sorted(found)


def differential_evolution(problem: Any, seconds: float, threads: int, seed: int) -> Trace:
    from scipy import optimize

    watch, trace = stopwatch(), Trace()

    def values(points: Any) -> Any:
        found = np.square(problem.A @ points - problem.b[:, None]).sum(axis=0)
        trace.append((watch(), float(found.min())))
        return found

    bounds, whole = list(zip(*_search_box(problem), strict=True)), np.ones(problem.variables)
    settings = {"maxiter": 10**9, "tol": 0, "polish": False, "vectorized": True, "updating": "deferred", "seed": seed}
    optimize.differential_evolution(
        values,
        bounds,
        integrality=whole,
        x0=problem._relaxation.origin,
        callback=lambda *_, **__: watch() > seconds,
        **settings,
    )
    return trace


def babai(problem: Any, seconds: float, threads: int, seed: int) -> Trace:
    """Nearest-plane rounding with no lattice reduction, then steps along single axes."""
    watch, (rotation, triangle), point = stopwatch(), np.linalg.qr(problem.A), np.zeros(problem.variables)
    target, matrix = rotation.T @ problem.b, problem.A.T @ problem.A
    for k in reversed(range(problem.variables)):
        point[k] = np.clip(
            np.rint((target[k] - triangle[k] @ point) / triangle[k, k]), problem.lower[k], problem.upper[k]
        )
    while True:
        slope = matrix @ point - problem.A.T @ problem.b
        steps = np.clip(point - np.rint(slope / np.diag(matrix)), problem.lower, problem.upper) - point
        changes = steps * (2 * slope + steps * np.diag(matrix))
        if changes.min() > -1e-9:
            return [(watch(), problem._value(point))]
        point[changes.argmin()] += steps[changes.argmin()]


PEERS: dict[str, dict[str, Callable[[Any, float, int, int], Trace]]] = {
    "ufl": {"HiGHS": highs},
    "cpmp": {"HiGHS": highs},
    "vrptw": {"PyVRP": pyvrp},
    "tardiness": {"CP-SAT": cp_sat},
    "convex": {"SCIP": scip, "differential evolution": differential_evolution, "Babai and axes": babai},
}
