"""The parts of a genetic algorithm. They act on whole populations, one individual a row."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...core import Matrix, Vector, require
from ...core.box import Box
from .region import from_cube

Indices: TypeAlias = NDArray[np.intp]

#: ``select(values, count, rng)`` returns the indices of count parents.
Selection: TypeAlias = Callable[[Vector, int, Generator], Indices]
#: ``crossover(mothers, fathers, rng)`` returns one child for each pair.
Crossover: TypeAlias = Callable[[Matrix, Matrix, Generator], Matrix]
#: ``mutate(X, box, rng)`` returns a changed copy of each row.
Mutation: TypeAlias = Callable[[Matrix, Box, Generator], Matrix]


def standardized(values: Vector) -> Vector:
    """Scale the values to [0, 1]. A failed call counts as the worst value seen."""
    finite = np.isfinite(values)
    if not finite.any():
        return np.ones(len(values))
    y = np.where(finite, values / 2 - values.min() / 2, 0.0)
    return np.where(finite, y / (y.max() or 1.0), 1.0)


def fitness(values: Vector) -> Vector:
    """Return the margin by which each value beats the worst; 0 for a failed call."""
    margin = 1 - standardized(values)
    return margin if margin.any() else np.ones(len(values))


def roulette(values: Vector, count: int, rng: Generator) -> Indices:
    """Draw with probabilities in proportion to fitness."""
    g = fitness(values)
    return rng.choice(len(values), count, p=g / g.sum())


def tournament(
    values: Vector, count: int, rng: Generator, entrants: int = 2
) -> Indices:
    """Draw a few individuals at random, with replacement, and take the best of them."""
    require(entrants >= 1, "A tournament needs at least one entrant.")
    groups = rng.integers(len(values), size=(count, entrants))
    return groups[np.arange(count), values[groups].argmin(axis=1)]


def mini_roulette(
    values: Vector, count: int, rng: Generator, entrants: int = 2
) -> Indices:
    """Spin the wheel within a small random group, which gives the weak a better chance."""
    require(entrants >= 1, "A tournament needs at least one entrant.")
    groups = rng.integers(len(values), size=(count, entrants))
    # With exponential Eᵢ, the largest gᵢ/Eᵢ is the i-th with the probability gᵢ/Σg.
    draws = fitness(values)[groups] / rng.exponential(size=groups.shape)
    return groups[np.arange(count), draws.argmax(axis=1)]


def one_point(mothers: Matrix, fathers: Matrix, rng: Generator) -> Matrix:
    """Take the genes before a random cut from the mother, and the rest from the father."""
    count, n = mothers.shape
    cut = rng.integers(1, max(n, 2), size=(count, 1))
    return np.where(np.arange(n) < cut, mothers, fathers)


def two_point(mothers: Matrix, fathers: Matrix, rng: Generator) -> Matrix:
    """Take the genes between two random cuts from the father."""
    count, n = mothers.shape
    if n < 3:
        return one_point(mothers, fathers, rng)
    cuts = 1 + rng.random((count, n - 1)).argsort(axis=1)
    between = (np.arange(n) < cuts[:, :1]) != (np.arange(n) < cuts[:, 1:2])
    return np.where(between, fathers, mothers)


def convex(mothers: Matrix, fathers: Matrix, rng: Generator) -> Matrix:
    """Take a random point of the segment between the parents."""
    return mothers + rng.random((len(mothers), 1)) * (fathers - mothers)


def blend(
    mothers: Matrix, fathers: Matrix, rng: Generator, reach: float = 0.5
) -> Matrix:
    """Draw each gene between the parents' genes, or up to reach times their gap beyond."""
    return mothers + rng.uniform(-reach, 1 + reach, mothers.shape) * (fathers - mothers)


def order_crossover(mothers: Matrix, fathers: Matrix, rng: Generator) -> Matrix:
    """Keep a stretch of the mother's list, and put the other items in the father's order."""
    kept = _stretches(mothers, rng)
    taken = np.zeros_like(kept)
    np.put_along_axis(taken, mothers.astype(int), kept, axis=1)
    children = mothers.copy()
    children[~kept] = fathers[~np.take_along_axis(taken, fathers.astype(int), axis=1)]
    return children


def gaussian_mutation(X: Matrix, box: Box, rng: Generator) -> Matrix:
    """Add normal noise to about one gene in n, at a scale between 0.1% and 50% of the box."""
    sigma = np.exp(rng.uniform(np.log(0.001), np.log(0.5), (len(X), 1)))
    noise = sigma * (box.upper - box.lower) * rng.normal(size=X.shape)
    return np.where(_chosen_genes(X, rng), X + noise, X)


def uniform_mutation(X: Matrix, box: Box, rng: Generator) -> Matrix:
    """Draw about one gene in n afresh from its whole range."""
    return np.where(_chosen_genes(X, rng), from_cube(box, rng.random(X.shape)), X)


def bit_flip(X: Matrix, box: Box, rng: Generator) -> Matrix:
    """Flip about one bit in n."""
    return np.where(_chosen_genes(X, rng), 1 - X, X)


def reversal(X: Matrix, box: Box, rng: Generator) -> Matrix:
    """Reverse a stretch of each list."""
    stretch, mutants = _stretches(X, rng), X.copy()
    mutants[stretch] = X[:, ::-1][stretch[:, ::-1]]
    return mutants


def _stretches(X: Matrix, rng: Generator) -> NDArray[np.bool_]:
    """Choose two genes of each row, and all that lie between them."""
    ends, places = rng.random(X.shape).argsort(axis=1)[:, :2], np.arange(X.shape[1])
    return (ends.min(axis=1)[:, None] <= places) & (places <= ends.max(axis=1)[:, None])


def _chosen_genes(X: Matrix, rng: Generator) -> NDArray[np.bool_]:
    """Choose at least one gene of each row; all of them may be chosen at once."""
    draws = rng.random(X.shape)
    return (draws < 1 / X.shape[1]) | (draws == draws.min(axis=1, keepdims=True))
