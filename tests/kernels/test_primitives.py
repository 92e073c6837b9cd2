import numpy as np
from scipy import stats

from gpuants.cpu_reference.oracles.colony import roulette, updated_trail
from gpuants.kernels.arguments import scratch
from gpuants.kernels.collectives import copy, store
from gpuants.kernels.pheromone import deposit, evaporate, fixed_share
from gpuants.kernels.random import draw, fixed_probability
from gpuants.kernels.roulette import choose, locate


def pick(ant, weights, count, pointers, greed, appeal, located, chosen):
    store(located, ant, locate(weights, count, pointers[ant]))
    copy(appeal, weights, count)
    store(chosen, ant, choose(appeal, count, greed, draw(7, ant)))


def test_roulette(backend):
    def run(weights, pointers, greed):
        located, chosen = (backend.upload(np.zeros(len(pointers), np.int64)) for _ in range(2))
        inputs = backend.upload(np.array(weights)), len(weights), backend.upload(np.array(pointers))
        backend.launch(
            pick, len(pointers), *inputs, fixed_probability(greed), scratch(float, len(weights)), located, chosen
        )
        return backend.download(located).tolist(), backend.download(chosen)

    # Table 1 of Li, Zhang and Beltran-Royo: the pointer 0.63 picks the fifth site.
    assert run([18, 16, 15, 13, 11, 9, 7, 6, 3, 2], [63], 0)[0] == [4]
    assert run([0, 0], [0], 0)[1].tolist() == [-1]
    weights = np.arange(70) % 5 * 3
    weights[41] = 20
    pointers = np.arange(4000) % (weights.sum() + 1)
    for greed in 0, 0.4:
        located, chosen = run(weights, pointers, greed)
        assert located == [roulette(weights, pointer) for pointer in pointers]
        counts, expected = np.bincount(chosen, minlength=70), (1 - greed) * weights / weights.sum()
        expected[41] += greed
        assert not counts[weights == 0].any()
        assert stats.chisquare(counts[weights > 0], 4000 * expected[weights > 0]).pvalue > 0.001


def test_evaporation_and_deposit(backend):
    random = np.random.default_rng(0)
    levels, choices = random.integers(0, 1000, (33, 65)), random.integers(-1, 65, (40, 33)).astype(np.int32)
    amounts, trail = random.integers(0, 50, 40), backend.upload(levels)
    backend.launch(evaporate, 33, trail, 65, fixed_share(0.75), 100, 700)
    backend.launch(deposit, 40, trail, backend.upload(choices), 33, backend.upload(amounts))
    np.testing.assert_array_equal(backend.download(trail), updated_trail(levels, 0.75, 100, 700, choices, amounts))
