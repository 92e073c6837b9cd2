"""A convex function that is not quadratic: staff for six desks, against the queues that form at them."""

import math

import numpy as np

import gpuants

ARRIVALS = np.array([4.2, 7.9, 2.5, 11.3, 6.1, 9.4])  # Work at each desk, in people.


def cost(staff):
    queues, total = 0.0, 0
    for desk in range(len(staff)):
        queues += 30 * math.sqrt(ARRIVALS[desk]) / (staff[desk] - ARRIVALS[desk])
        total += staff[desk]
    overtime = max(total - 55, 0)
    return queues + 2 * total + overtime * overtime


problem = gpuants.ConvexInteger(function=cost, lower=np.ceil(ARRIVALS), upper=30)

if __name__ == "__main__":
    result = gpuants.solve(problem, iterations=10)
    print(result.objective, result.solution.x)
