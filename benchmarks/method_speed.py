"""Each method's CPU time on a 640×480 grey pair, alone and when a sweep has already decomposed the sources.

python -m benchmarks.method_speed
"""

from time import process_time

import numpy as np
from scipy.ndimage import gaussian_filter
from threadpoolctl import threadpool_limits

from fusebench.core.parameters import split_call
from fusebench.images.image import Image
from fusebench.methods.choice import choose
from fusebench.methods.fuser import Fuser
from fusebench.methods.registry import METHODS
from fusebench.methods.rules import RULES

REPEATS = 9


def milliseconds(fuser: Fuser, method: str) -> float:
    choice, start = choose(*split_call(method)), process_time()
    fuser.run(choice, np.random.default_rng(0))
    return 1000 * (process_time() - start)


def main() -> None:
    textures = gaussian_filter(np.random.default_rng(0).normal(128, 150, (2, 480, 640)), (0, 2, 2))
    sources = [Image(texture.clip(0, 255).astype(np.uint8)) for texture in textures]
    ordinary = (method.name for method in METHODS if not (method.pansharpens or method.is_network))
    methods = [*ordinary, *(f"dwt:rule={rule}" for rule in RULES)]
    trials: dict[str, list[list[float]]] = {method: [] for method in methods}
    with threadpool_limits(1):
        for method in methods * REPEATS:  # in turn, so that a busy moment does not fall on one method
            fuser = Fuser(sources)
            trials[method].append([milliseconds(fuser, method), milliseconds(fuser, method)])
    best = {method: np.min(times, axis=0) for method, times in trials.items()}
    print("| Method | Alone, ms | Against `dwt` | In a sweep, ms |\n|---|--:|--:|--:|")
    for method, (alone, again) in best.items():
        print(f"| `{method}` | {alone:.0f} | {alone / best['dwt'][0]:.2f} | {again:.0f} |")


if __name__ == "__main__":
    main()
