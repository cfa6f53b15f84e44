from fusebench.kernels.compiled.scheduling import _REACH, interleaved
from fusebench.kernels.tracing import trace
from fusebench.ops.elementary import arctan


def test_each_step_comes_once_and_after_its_operands():
    steps = trace(lambda *xs: sum(map(arctan.__wrapped__, xs)), 12).steps
    place = {index: n for n, index in enumerate(interleaved(steps))}
    assert sorted(place) == sorted(place.values()) == list(range(len(steps)))
    computed = [
        (index, step) for index, step in enumerate(steps) if step.operation not in ("input", "constant")
    ]
    assert len(computed) > _REACH
    assert all(place[operand] < place[index] for index, step in computed for operand in step.operands)


def test_two_chains_take_turns():
    # The steps are x, y, then x/y, (x/y)/y, and y/x, (y/x)/x.
    steps = trace(lambda x, y: (x / y / y, y / x / x), 2).steps
    assert list(interleaved(steps)) == [0, 1, 2, 4, 3, 5]
