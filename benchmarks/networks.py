"""What fusebench adds to a network's own call, for one 640×480 result: `python -m benchmarks.networks`.

The overhead is the time of `fusebench.fuse` on arrays, less that of a bare onnxruntime session on tensors
that are ready. It covers choosing the method, the steps around the network, the doubts and the rounding.
Each figure is the median CPU time of 41 calls, taken in turn, on one thread.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from time import process_time

import numpy as np
import onnxruntime
from PIL import Image
from threadpoolctl import threadpool_limits

import fusebench

FOLDER = Path(__file__).parents[1] / "tests/data/networks"
CASES = (
    "two_inputs.onnx",
    "two_inputs.onnx:output=stretch:rounding=truncate",
    "two_inputs.onnx:colour_from=2",
    "stacked.onnx:order=2,1:scale=signed:pad=64:colour_from=2",
)


def milliseconds(*calls: Callable[[], object]) -> list[float]:
    def timed(call: Callable[[], object]) -> float:
        start = process_time()
        call()
        return 1000 * (process_time() - start)

    return [
        median(times) for times in zip(*([timed(call) for call in calls] for _ in range(41)), strict=True)
    ]


def bare_session(case: str) -> Callable[[], object]:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(FOLDER / case.partition(":")[0], options)
    height = 512 if "pad=64" in case else 480
    feed = {each.name: np.ones((1, each.shape[1], height, 640), np.float32) for each in session.get_inputs()}
    return partial(session.run, None, feed)


def main() -> None:
    sources = [np.asarray(Image.open(FOLDER / name).resize((640, 480))) for name in ("ir.png", "vi.png")]
    print("| Network and settings | Its call, ms | Overhead, ms (limit 15) | Against `fuse` with `mean` |")
    print("|---|--:|--:|--:|")
    with threadpool_limits(1):
        for case in CASES:
            calls = (
                partial(fusebench.fuse, sources, each) for each in (f"onnx:model={FOLDER / case}", "mean")
            )
            bare, ours, mean = milliseconds(bare_session(case), *calls)
            print(f"| `{case}` | {bare:.1f} | {ours - bare:.1f} | {(ours - bare) / mean:.2f}× |")


if __name__ == "__main__":
    main()
