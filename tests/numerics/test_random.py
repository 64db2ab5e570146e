"""The generator against NumPy's, and the variates against SciPy's distributions."""

import numba
import numpy as np
import pytest
from scipy import stats

from redrift.numerics.blocks import WIDTH, from_blocks, to_blocks
from redrift.numerics.compiler.compiling import compile_source
from redrift.numerics.random import draws, ziggurat
from redrift.numerics.random.streams import GOLDEN_GAMMA, Streams, split_mix

STREAMS = Streams.root(1).numbered(range(WIDTH + 3))
LEVELS = np.array([1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.3])

WORDS = """
def kernel(keys, out):
    for block in range(out.shape[0]):
        a, b, c, counter = seeded_state(load(keys, block))
        for index in range(out.shape[1]):
            a, b, c, counter, word = next_bits(a, b, c, counter)
            store(out, word, block, index)
"""


def splitmix64(seed, count):
    return split_mix(np.array([(seed + k * GOLDEN_GAMMA) % 2**64 for k in range(1, count + 1)], np.uint64))


def numpy_words(key, size, skip=0):
    generator = np.random.SFC64()
    state = np.append(splitmix64(int(key), skip + 3)[skip:], np.uint64(1))
    generator.state = {**generator.state, "state": {"state": state}}
    return generator.random_raw(12 + size)[12:]


def assert_follows(sample, law):
    """Counts between quantiles, which reach 1 in 100,000 on either side."""
    levels = np.concatenate([[0], LEVELS, 1 - LEVELS[::-1], [1]])
    counts = np.bincount(np.searchsorted(law.ppf(levels[1:-1]), sample), minlength=len(levels) - 1)
    assert stats.chisquare(counts, len(sample) * np.diff(levels)).pvalue > 1e-3


def test_split_mix_gives_the_reference_sequence():
    assert splitmix64(1234567, 2).tolist() == [6457827717110365317, 3203168211198807973]


def test_each_lane_is_numpys_sfc64_bit_for_bit():
    out = np.empty((2, 500, WIDTH), np.uint64)
    compile_source(WORDS, "void(u8[:, ::1], u8[:, :, ::1])")(to_blocks(STREAMS.keys), out)
    assert np.array_equal(from_blocks(out, len(STREAMS)), [numpy_words(key, 500) for key in STREAMS.keys])


def test_uniforms_are_the_midpoints_of_the_top_52_bits():
    words = np.array([numpy_words(key, 100) for key in STREAMS.keys])
    assert np.array_equal(draws.uniforms(STREAMS, 100), ((words >> 12) + 0.5) / 2**52)


def test_each_normal_comes_from_one_word_of_numpys_sfc64():
    words = np.array([numpy_words(key, 1000, skip=3) for key in STREAMS.keys])
    layer = (words % ziggurat.LAYERS).astype(int)
    points = ((words >> 12) / 2**51 - 1) * ziggurat.EDGES[layer]
    inside = np.abs(points) < ziggurat.EDGES[layer + 1]
    assert inside.mean() > 0.995
    assert np.array_equal(draws.normals(STREAMS, 1000)[inside], points[inside])


def test_the_layers_have_equal_areas_up_to_the_peak():
    edges = ziggurat.EDGES
    base = edges[1] * stats.norm.pdf(edges[1]) + stats.norm.sf(edges[1])
    assert edges[0] * stats.norm.pdf(edges[1]) == pytest.approx(base, rel=1e-12)
    assert edges[1:-1] * np.diff(stats.norm.pdf(edges[1:])) == pytest.approx(base, rel=1e-8)


def test_the_ziggurats_slow_route_is_normal_too():
    """Points outside the inner rectangles are too rare to show among the others, so start from them."""
    settle = numba.njit(lambda word: ziggurat.scalar_normal(word)[1])
    words = np.random.default_rng(1).integers(0, 2**64, 20_000, np.uint64)
    beyond = words << 12 | np.uint64(63 << 58)  # The far end of the base layer.
    tail = [settle(word) for word in beyond]
    assert stats.kstest(tail, stats.truncnorm(ziggurat.TAIL, np.inf).cdf).pvalue > 1e-3

    width, top = ziggurat.EDGES[-2], words | np.uint64(ziggurat.LAYERS - 1)
    proposed = ((top >> 12) / 2**51 - 1) * width
    kept = proposed == [settle(word) for word in top]
    # The density's cap is a parabola, which fills two thirds of its box.
    assert stats.binomtest(kept.sum(), len(kept), 2 / 3).pvalue > 1e-3
    assert stats.kstest(proposed[kept], stats.beta(2, 2, -width, 2 * width).cdf).pvalue > 1e-3


def test_normals_are_normal_and_uncorrelated():
    streams = Streams.root(2).numbered(range(2000))
    z = draws.normals(streams, 2000)
    assert_follows(z.ravel(), stats.norm)
    u = stats.norm.ppf(draws.uniforms(streams, 200))
    for left, right in [(z[1:], z[:-1]), (z[:, 1:], z[:, :-1]), (z[:, 16:], z[:, :-16]), (z[:, :200], u)]:
        assert abs((left * right).mean()) < 4 / np.sqrt(left.size)


@pytest.mark.parametrize("shape", [0.04, 0.5, 1.0, 4.5, 5000.0])
def test_gammas(shape):
    count = 600_000
    assert_follows(
        draws.gammas(Streams.root(3).numbered(range(count)), np.full(count, shape)), stats.gamma(shape)
    )


def test_a_gamma_does_not_depend_on_its_neighbours():
    streams, shapes = Streams.root(4).numbered(range(200)), np.resize([0.1, 1.0, np.nan, 3.0, 0.0], 200)
    alone = [draws.gammas(streams[k : k + 1], shapes[k : k + 1])[0] for k in range(200)]
    np.testing.assert_array_equal(draws.gammas(streams, shapes), alone)


def test_streams_differ_by_seed_purpose_and_number_and_not_by_splitting():
    root = Streams.root(5)
    families = [
        root,
        Streams.root(6),
        Streams.root(None),
        Streams.root(None),
        root.named("a"),
        root.named("b"),
    ]
    keys = np.concatenate([family.numbered(range(100)).numbered(range(100)).keys for family in families])
    assert len(np.unique(keys)) == len(keys)
    assert np.array_equal(root.numbered(range(40, 60)).keys, root.numbered(range(100)).keys[40:60])
