"""Pheromone on each customer's likely predecessors, so that it grows linearly with the instance."""

from typing import NamedTuple

from gpuants.kernels.roulette import power
from gpuants.kernels.vrptw.network import Network, place_of
from gpuants.kernels.warp import Matrix, Vector, atomic_add, device, lanes

CHOICES = 16
TICKETS = 32


class Trail(NamedTuple):
    predecessors: Matrix  # (places, CHOICES) nearest first
    level: Matrix  # (places, CHOICES)
    tickets: Matrix  # (places, TICKETS) a roulette wheel of predecessors, which one random index spins


@device
def lay_trail(place: int, network: Network, trail: Trail, nests: Matrix, ranking: Vector, amount: int) -> None:
    """The nest in this place of the ranking adds `amount` to its arcs."""
    successor = nests[ranking[place]]
    for node in lanes(network.slots + network.customers):
        customer = place_of(network, successor[node])
        for choice in range(CHOICES if customer else 0):
            if trail.predecessors[customer, choice] == place_of(network, node):
                atomic_add(trail.level[customer], choice, amount)
                break


@device
def print_tickets(block: int, trail: Trail, places: int, alpha: float, weights: Matrix) -> None:
    """Shares out the tickets of 32 customers by trail x nearness."""
    for k in lanes(min(32, places - 32 * block)):
        customer, total = 32 * block + k, 0.0
        for choice in range(CHOICES):
            total += power(float(trail.level[customer, choice]), alpha) / (choice + 2)
            weights[choice, k] = total
        choice = 0
        for ticket in range(TICKETS):
            while weights[choice, k] * TICKETS < (ticket + 0.5) * total:
                choice += 1
            trail.tickets[customer, ticket] = trail.predecessors[customer, choice]
