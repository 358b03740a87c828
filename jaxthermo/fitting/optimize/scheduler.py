"""The work that a fit asks for, and doing it for many fits at once.

A fit is a generator that yields requests and is sent their answers. Alike requests of different fits are joined, so
that they cost a few compiled calls and a few NumPy operations.
"""

from collections.abc import Generator, Hashable, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from jaxthermo.fitting.optimize.gauss_newton import TOLERANCE, Box, Evaluator, gauss_newton
from jaxthermo.fitting.problem.examination import examine
from jaxthermo.fitting.problem.linearization import Outcome
from jaxthermo.fitting.problem.losses import Squares
from jaxthermo.fitting.problem.objective import Evaluation, Objective
from jaxthermo.fitting.problem.stack import Stack, stack_key


class Evaluate(NamedTuple):
    """The answer is what the objective's `method` returns."""

    objective: Objective
    coordinates: np.ndarray
    method: str = "__call__"


class Descend(NamedTuple):
    """The answer is one Gauss-Newton outcome for each row of `coordinates`."""

    objective: Objective
    coordinates: np.ndarray
    method: str
    loss: Squares
    iterations: int
    noise: float
    tolerance: float = TOLERANCE


class Examine(NamedTuple):
    """The answer is the `Examination` at the one row of `coordinates`."""

    objective: Objective
    coordinates: np.ndarray


Request: TypeAlias = Evaluate | Descend | Examine
Answer = TypeVar("Answer")
Steps: TypeAlias = Generator[Request, Any, Answer]


def run_alone(steps: Steps[Answer]) -> Answer:
    try:
        request = next(steps)
        while True:
            request = steps.send(_answer_one(request))
    except StopIteration as end:
        return end.value


def run_together(fits: Sequence[Steps[Answer]]) -> list[Answer | Exception]:
    """An error ends only the fit that it belongs to, and takes the place of its result."""
    results: list[Any] = [None] * len(fits)
    answers: dict[int, object] = dict.fromkeys(range(len(fits)))
    while answers:
        groups: dict[Hashable, dict[int, Request]] = {}
        for i, answer in answers.items():
            try:
                request = fits[i].throw(answer) if isinstance(answer, Exception) else fits[i].send(answer)
                groups.setdefault(_key(request) or i, {})[i] = request
            except StopIteration as end:
                results[i] = end.value
            except Exception as error:
                results[i] = error
        answers = {}
        for group in groups.values():
            answers.update(zip(group, _answer_or_error(list(group.values())), strict=True))
    return results


def _key(request: Request) -> Hashable:
    key = stack_key(request.objective)
    if key is None or isinstance(request, Examine):
        return key
    if isinstance(request, Evaluate):
        return key, request.method
    return key, request.method, request.loss, request.iterations, request.tolerance


def _answer_or_error(requests: list[Request]) -> Sequence[object]:
    try:
        return _answer(requests)
    except Exception as error:
        return [error] if len(requests) == 1 else [_answer_or_error([request])[0] for request in requests]


def _answer_one(request: Request) -> object:
    if isinstance(request, Examine):
        return examine(*request, [len(request.objective.row)])[0]
    method, space = getattr(request.objective, request.method), request.objective.space
    if isinstance(request, Evaluate):
        return method(request.coordinates)
    owners = np.zeros(len(request.coordinates), int)
    return _descend(
        request, lambda y, _: method(y), request.coordinates, (space.low, space.high), request.noise, owners
    )


def _descend(
    request: Descend,
    evaluate: Evaluator,
    starts: np.ndarray,
    bounds: Box,
    noise: float | np.ndarray,
    owners: np.ndarray,
) -> list[Outcome]:
    return gauss_newton(evaluate, starts, bounds, request.loss, noise, request.iterations, request.tolerance, owners)


def _answer(requests: list[Any]) -> Sequence[object]:
    first = requests[0]
    if len(requests) == 1:
        return [_answer_one(first)]
    sizes = [len(request.coordinates) for request in requests]
    coordinates = np.concatenate([request.coordinates for request in requests])
    owners, ends = np.arange(len(requests)).repeat(sizes), np.cumsum(sizes).tolist()
    stack = Stack([request.objective for request in requests])

    def evaluate(y: np.ndarray, labels: np.ndarray | slice) -> Evaluation:
        return getattr(stack.take(owners[labels]), first.method)(y)

    if isinstance(first, Examine):
        return examine(stack.take(owners), coordinates, stack.lengths)
    if isinstance(first, Evaluate):
        whole = evaluate(coordinates, slice(None))
        return [
            type(whole)(*(values[end - size : end, :length] for values in whole))
            for end, size, length in zip(ends, sizes, stack.lengths, strict=True)
        ]
    low, high = (
        np.array([getattr(request.objective.space, side) for request in requests])[owners] for side in ("low", "high")
    )
    noise = np.array([request.noise for request in requests])[owners]
    outcomes = _descend(first, evaluate, coordinates, (low, high), noise, owners)
    return [outcomes[end - size : end] for end, size in zip(ends, sizes, strict=True)]
