"""The order in which a formula's steps are issued. It changes no value, only how long the processor waits.

A processor looks too short a way ahead to overlap long chains, such as one logarithm after another.
"""

import math
from collections.abc import Iterator, Sequence

from fusebench.kernels.tracing import Step

_REACH = 240  # steps looked ahead; more would only run out of registers
_STEPS_A_CYCLE = 3
_CYCLES = {"divide": 13, "sqrt": 13, "add": 3, "subtract": 3, "multiply": 3}  # until the result; others, 1


def interleaved(steps: Sequence[Step]) -> Iterator[int]:
    """The steps' indices, each after those of its operands: next is always the first that need not wait."""
    given = [index for index, step in enumerate(steps) if step.operation in ("input", "constant")]
    yield from given
    known_at, now = dict.fromkeys(given, 0.0), 0.0
    waiting = [index for index in range(len(steps)) if index not in known_at]

    def start(index: int) -> float:
        return max(now, *(known_at.get(operand, math.inf) for operand in steps[index].operands))

    while waiting:
        index = min(waiting[:_REACH], key=start)
        now = start(index) + 1 / _STEPS_A_CYCLE
        known_at[index] = now + _CYCLES.get(steps[index].operation, 1)
        waiting.remove(index)
        yield index
