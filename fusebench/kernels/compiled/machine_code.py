"""A traced formula as vector instructions: each step becomes the one that rounds as NumPy's ufunc does."""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import extending, njit, types
from numba.core import cgutils

from fusebench.kernels.compiled.scheduling import interleaved
from fusebench.kernels.tracing import Step, Trace

# An intrinsic is called without its first argument, which Numba's annotations do not say.
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic

# Only other loops call an inner one, so it needs no wrappers, which take time to compile.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
inner: Callable[[Callable[..., Any]], Callable[..., Any]] = njit(**_OPTIONS)

_FLOAT, _INTEGER = ir.DoubleType(), ir.IntType(64)

_OF_FLOATS = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv", "negative": "fneg"}
_OF_BITS = {"add": "add", "subtract": "sub", "right_shift": "lshr", "invert": "not_"}
_OF_BITS |= {"bitwise_and": "and_", "bitwise_or": "or_"}
_FUNCTIONS = {"sqrt": "sqrt", "absolute": "fabs", "floor": "floor"}
_COMPARISONS = {"less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">=", "equal": "=="}


def loop_over(formula: Trace, spacings: Sequence[int]) -> Callable[..., None]:
    """An intrinsic that fills a tuple of results from a tuple of inputs: 2-D arrays, and numbers.

    `spacings` are those of the elements in each input's rows, which must fill the formula's lanes.
    """
    lanes = formula.lanes

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        outputs, inputs = (
            [
                context.make_array(kind)(context, builder, value) if isinstance(kind, types.Array) else value
                for kind, value in zip(kinds, cgutils.unpack_tuple(builder, values), strict=True)
            ]
            for kinds, values in zip(signature.args, arguments, strict=True)
        )
        height, width = cgutils.unpack_tuple(builder, outputs[0].shape)
        number = width.type
        last = builder.sub(width, number(lanes))
        with cgutils.for_range(builder, height) as row:
            targets, sources = (
                [_row(builder, x, row.index, lanes) for x in each] for each in (outputs, inputs)
            )
            with cgutils.for_range_slice(builder, number(0), width, number(lanes)) as (column, _):
                # A row's last vector overlaps the one before it, so no scalar copy of the code is needed.
                column = builder.select(builder.icmp_signed("<", column, last), column, last)
                read = [
                    _read(builder, *source, column, lanes) for source in zip(sources, spacings, strict=True)
                ]
                values = evaluate(builder, formula.steps, read)
                for target, result in zip(targets, formula.results, strict=True):
                    builder.store(values[result], vector_at(builder, target, column, lanes), align=1)
        return context.get_dummy_value()

    return intrinsic(lambda _, outputs, inputs: (types.none(outputs, inputs), generate))


def vector_at(builder: Any, data: Any, index: Any, lanes: int) -> Any:
    element = builder.gep(data, [index])
    return builder.bitcast(element, ir.VectorType(data.type.pointee, lanes).as_pointer())


def repeated(builder: Any, number: Any, lanes: int) -> Any:
    vector = ir.VectorType(number.type, lanes)(ir.Undefined)
    for lane in range(lanes):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def picked(builder: Any, first: Any, second: Any, lanes: Sequence[int]) -> Any:
    """Those lanes of two vectors laid end to end."""
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(lanes))(list(lanes)))


def transposed(builder: Any, a: Any, b: Any, c: Any, d: Any) -> list[Any]:
    pairs = [
        (picked(builder, a, b, lanes), picked(builder, c, d, lanes)) for lanes in ([0, 4, 2, 6], [1, 5, 3, 7])
    ]
    return [picked(builder, *pair, lanes) for lanes in ([0, 1, 4, 5], [2, 3, 6, 7]) for pair in pairs]


def _row(builder: Any, array: Any, row: Any, lanes: int) -> Any:
    if isinstance(array, ir.Value):
        return repeated(builder, array, lanes)
    stride = builder.extract_value(array.strides, 0)
    return cgutils.pointer_add(builder, array.data, builder.mul(row, stride))


def _read(builder: Any, row: Any, spacing: int, column: Any, lanes: int) -> Any:
    """As floats, from float64, uint8 or int16."""
    if isinstance(row.type, ir.VectorType):
        return row
    places = range(0, spacing * lanes, spacing)
    start = builder.mul(column, column.type(spacing))
    span = builder.load(vector_at(builder, row, start, places[-1] + 1), align=1)
    values = picked(builder, span, span, places)
    if values.type.element == _FLOAT:
        return values
    widen = builder.zext if values.type.element.width == 8 else builder.sext
    return builder.sitofp(widen(values, ir.VectorType(ir.IntType(32), lanes)), ir.VectorType(_FLOAT, lanes))


def evaluate(builder: Any, steps: Sequence[Step], inputs: Sequence[Any]) -> dict[int, Any]:
    """The value of each step, by its index."""
    values: dict[int, Any] = {}
    for index in interleaved(steps):
        operation, operands = steps[index]
        if operation == "input":
            values[index] = inputs[operands[0]]
        elif operation == "constant":
            values[index] = operands[0]
        else:
            values[index] = _instruction(builder, operation, [values[operand] for operand in operands])
    return values


def _instruction(builder: Any, operation: str, operands: list[Any]) -> Any:
    first = next(x.type for x in operands if isinstance(x, ir.Value))
    lanes, on_floats = first.count, operation == "where" or first.element == _FLOAT
    floats, integers = ir.VectorType(_FLOAT, lanes), ir.VectorType(_INTEGER, lanes)
    constants, kind = (floats, float) if on_floats else (integers, int)
    x = [each if isinstance(each, ir.Value) else constants([kind(each)] * lanes) for each in operands]
    if operation == "where":
        return builder.select(*x)
    if operation == "view":
        return builder.bitcast(*x, integers if on_floats else floats)
    if not on_floats:
        return getattr(builder, _OF_BITS[operation])(*x)
    if operation in _COMPARISONS:
        return builder.fcmp_ordered(_COMPARISONS[operation], *x)
    if operation == "not_equal":
        return builder.fcmp_unordered("!=", *x)
    if operation in ("minimum", "maximum"):
        chosen = builder.select(builder.fcmp_ordered(">" if operation == "minimum" else "<", *x), x[1], x[0])
        if isinstance(x[1], ir.Constant):
            return chosen
        return builder.select(builder.fcmp_unordered("uno", x[1], x[1]), x[1], chosen)  # NaN wins
    if operation in _FUNCTIONS:
        name, form = f"llvm.{_FUNCTIONS[operation]}.v{lanes}f64", ir.FunctionType(floats, [floats])
        return builder.call(cgutils.get_or_insert_function(builder.module, form, name), x)
    return getattr(builder, _OF_FLOATS[operation])(*x)
