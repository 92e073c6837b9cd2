import io
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpuants
from gpuants import ConvexInteger, InputError
from gpuants.cpu_reference.oracles.integer import least_value
from gpuants.problems.convex.relaxation import relax
from tests.support import read_text, solve

pytestmark = pytest.mark.xdist_group("parity convex")

VALLEY = np.array([[1000.0, -1618], [-1618, 2618]])


@given(st.integers(0, 10**6), st.booleans())
def test_against_brute_force_with_singular_matrices(seed, exact):
    random = np.random.default_rng(seed)
    size = int(random.integers(1, 5))
    root, lower = random.normal(size=(random.integers(1, size + 2), size)), random.integers(-4, 2, size)
    centre, linear, upper = 3 * random.normal(size=size), random.normal(size=size), lower + random.integers(0, 6, size)
    best = least_value(lambda x: np.square(root @ (x - centre)).sum() + linear @ x - 2, lower, upper)
    problem = ConvexInteger(root.T @ root, centre, linear, -2, lower=lower, upper=upper)
    assert solve(problem, settings={"burst": 5, "exact": exact}).objective == pytest.approx(best, abs=1e-9)
    for steps in 0, 1, 100:
        assert relax(problem, steps).bound <= best + 1e-12


@pytest.mark.parametrize("shift", [0, 1e9])
def test_a_narrow_valley_that_rounding_misses(shift):
    centre = np.array([0.5, 0.25])
    best = least_value(lambda x: (x - centre) @ VALLEY @ (x - centre), [-60, -60], [60, 60])
    result = solve(ConvexInteger(VALLEY, centre + shift))
    assert result.optimal and result.objective == pytest.approx(best) and best < centre @ VALLEY @ centre


def test_the_ants_alone_match_the_proof():
    problem = gpuants.generate("convex", size=24)
    proven, alone = solve(problem), solve(problem, settings={"exact": 0})
    assert proven.optimal and not alone.optimal and alone.objective == pytest.approx(proven.objective)


def test_singular_and_unbounded_directions():
    assert solve(ConvexInteger(A=[[3, 5]], b=[1])).objective == 0
    assert solve(ConvexInteger([[1, 0], [0, 0]], linear=[0, -1], upper=[None, 10**12])).solution.x == [0, 10**12]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"quadratic": [[1, 2], [2, 1]]}, "not convex"),
        ({"quadratic": [[1, 0], [0, 0]], "linear": [0, 1]}, r"unbounded.*x\[1\] falls"),
        ({"quadratic": [[1]], "lower": 0.2, "upper": 0.8}, "box is empty"),
        ({"A": [[1]]}, "exactly one of"),
        ({"function": sum, "lower": [0], "upper": None}, "finite bounds"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        ConvexInteger(**arguments)


@pytest.mark.parametrize("method", ["paper-multistart", "paper-aco", "paper-hybrid"])
def test_the_papers_methods(method):
    problem = ConvexInteger([[2, 1], [1, 2]], centre=[1, -3], constant=-5, lower=-9, upper=9)
    assert solve(problem, method=method).objective == -5
    with pytest.raises(InputError, match="narrow the box"):
        solve(ConvexInteger([[1]]), method=method)


def kinked(x):
    if x.min() < -50 or x.max() > 10**9:
        raise ValueError("called outside the box")
    return 100 * abs(7 * x[0] - 10 * x[1] - 1) + np.sum(np.abs(x - 40))


def uncompilable(x):
    return float(Fraction(int(kinked(x))))


@pytest.mark.parametrize("function", [kinked, uncompilable])
def test_any_function(function, caplog):
    result = solve(ConvexInteger(function=function, lower=-50, upper=10**9, variables=2), iterations=20)
    assert result.objective == least_value(kinked, [0, 0], [80, 80])
    assert ("cannot compile" in caplog.text) == (function is uncompilable)


def test_a_function_that_returns_nan_is_reported():
    problem = ConvexInteger(function=lambda x: math.nan if x[0] == 2 else 1.0 * x[0], lower=[2], upper=[20])
    with pytest.raises(InputError, match=r"returned NaN at x = \[2\]"):
        solve(problem)


def test_npz_is_read_and_never_unpickled(tmp_path):
    def archive(**arrays):
        np.savez(content := io.BytesIO(), **arrays)
        return content.getvalue()

    assert read_text(tmp_path, "convex", archive(A=np.eye(2), b=[1, 2], lower=0)).lower.tolist() == [0, 0]
    with pytest.raises(InputError, match="never unpickles"):
        read_text(tmp_path, "convex", archive(quadratic=np.array([{}], object)))
