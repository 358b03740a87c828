"""Starting and training small networks."""

from collections.abc import Callable
from typing import TypeVar

import jax
import numpy as np
import optax

from jaxthermo.forecasting.learnt.learners import Network

Learnt = TypeVar("Learnt")
Data = TypeVar("Data")
Batch = TypeVar("Batch")


def new_network(random: np.random.Generator, inputs: int, width: int, bias: np.ndarray, last: float = 0.0) -> Network:
    """Its outputs start near `bias`, and `last` is how far they vary about it."""

    def layer(rows: int, columns: int) -> np.ndarray:
        return random.normal(0, rows**-0.5, (rows, columns))

    zeros = np.zeros((1, width))
    return Network(layer(inputs, width), zeros, layer(width, width), zeros, last * layer(width, len(bias)), bias[None])


def trainer(
    loss: Callable[[Learnt, Data, Batch], jax.Array], optimizer: optax.GradientTransformation
) -> Callable[[Learnt, Data, Batch], Learnt]:
    """A function of the start, the data and the batches, which are along a first axis. It works in single precision."""

    @jax.jit
    def run(start: Learnt, data: Data, batches: Batch) -> Learnt:
        def step(carried: tuple[Learnt, optax.OptState], batch: Batch) -> tuple[tuple[Learnt, optax.OptState], None]:
            learnt, state = carried
            updates, state = optimizer.update(jax.grad(loss)(learnt, data, batch), state, learnt)
            return (optax.apply_updates(learnt, updates), state), None

        return jax.lax.scan(step, (start, optimizer.init(start)), batches)[0][0]

    def train(start: Learnt, data: Data, batches: Batch) -> Learnt:
        with jax.enable_x64(False):
            return jax.tree.map(np.asarray, run(start, data, batches))

    return train
