"""The steps of `loops.inverse_fft`. A panel holds four lines side by side: real parts, then imaginary."""

from typing import Any

from numba import types

from fusebench.kernels.compiled.machine_code import (
    evaluate,
    inner,
    intrinsic,
    repeated,
    transposed,
    vector_at,
)
from fusebench.kernels.fourier.butterflies import RADICES, butterfly
from fusebench.kernels.tracing import trace


def _butterfly_of(radix: int) -> Any:
    """In place, on the vectors from `start` that are `apart`, with the twiddles from index `first`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        panel, twiddles = (
            context.make_array(signature.args[i])(context, builder, arguments[i]) for i in (0, 1)
        )
        start, apart, first = arguments[2:]
        number, formula = start.type, trace(butterfly, 4 * radix - 2)
        parts = [start, builder.add(start, builder.extract_value(panel.shape, 1))]
        offsets = [builder.add(part, builder.mul(apart, number(k))) for k in range(radix) for part in parts]
        places = [vector_at(builder, panel.data, offset, 4) for offset in offsets]
        factors = [builder.gep(twiddles.data, [builder.add(first, number(k))]) for k in range(2 * radix - 2)]
        inputs = [builder.load(place, align=8) for place in places]
        inputs += [repeated(builder, builder.load(factor), 4) for factor in factors]
        values = evaluate(builder, formula.steps, inputs)
        for place, result in zip(places, formula.results, strict=True):
            builder.store(values[result], place, align=8)
        return context.get_dummy_value()

    def typed(_: Any, panel: Any, twiddles: Any, start: Any, apart: Any, first: Any) -> Any:
        return types.none(panel, twiddles, *[types.intp] * 3), generate

    return intrinsic(typed)


_by_8, _by_5, _by_4, _by_3, _by_2 = map(_butterfly_of, RADICES)


@inner
def transform_panel(panel: Any, radices: Any, twiddles: Any) -> None:
    block, used = panel.shape[1], 0
    for stage in range(len(radices)):
        radix = radices[stage]
        apart = block // radix
        for start in range(0, panel.shape[1], block):
            for place in range(apart // 4):
                at, first = start + 4 * place, used + 2 * (radix - 1) * place
                if radix == 8:
                    _by_8(panel, twiddles, at, apart, first)
                elif radix == 5:
                    _by_5(panel, twiddles, at, apart, first)
                elif radix == 4:
                    _by_4(panel, twiddles, at, apart, first)
                elif radix == 3:
                    _by_3(panel, twiddles, at, apart, first)
                else:
                    _by_2(panel, twiddles, at, apart, first)
        block, used = apart, used + 2 * (radix - 1) * (apart // 4)


@intrinsic
def store_turned(
    _: Any, target: Any, panel: Any, order: Any, part: Any, first: Any, at: Any, pitch: Any
) -> Any:
    """Four outputs of a transformed panel, from `first`, with each of its lines as a row of the target."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        target, panel, order = (
            context.make_array(signature.args[i])(context, builder, arguments[i]) for i in range(3)
        )
        part, first, at, pitch = arguments[3:]
        number, start, vectors = at.type, builder.mul(part, builder.extract_value(panel.shape, 1)), []
        for k in range(4):
            place = builder.load(builder.gep(order.data, [builder.add(first, number(k))]))
            offset = builder.add(start, builder.mul(place, number(4)))
            vectors.append(builder.load(vector_at(builder, panel.data, offset, 4), align=8))
        for k, row in enumerate(transposed(builder, *vectors)):
            offset = builder.add(at, builder.mul(pitch, number(k)))
            builder.store(row, vector_at(builder, target.data, offset, 4), align=8)
        return context.get_dummy_value()

    return types.none(target, panel, order, *[types.intp] * 4), generate
