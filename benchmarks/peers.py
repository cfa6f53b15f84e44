"""Our time beside that of packaged peers, in Y: `pip install sewar piq && python -m benchmarks.peers`.

Each scores one 640×480 grey result in memory against both sources, on one core. piq works in
float32, as its users have it; the others in float64.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import piq
import sewar
import torch
from skimage.measure import shannon_entropy
from skimage.metrics import peak_signal_noise_ratio

import fusebench
from benchmarks.costs import seconds_per_result
from benchmarks.yardstick import best, scene, skimage_ssim, use_cores, yardstick
from fusebench.kernels.jit import forced

Pairwise = Callable[[np.ndarray, np.ndarray], object]


def on_tensors(function: Callable[..., object], **options: object) -> Pairwise:
    return lambda *pair: function(*(torch.tensor(x / 255).float()[None, None] for x in pair), **options)


PEERS: dict[str, tuple[Pairwise | None, ...]] = {  # scikit-image, sewar, piq
    "psnr": (peak_signal_noise_ratio, sewar.psnr, on_tensors(piq.psnr)),
    "ssim": (skimage_ssim, sewar.ssim, on_tensors(piq.ssim, downsample=False)),
    "ms_ssim": (None, sewar.msssim, on_tensors(piq.multi_scale_ssim)),
    "uiqi": (None, sewar.uqi, None),
    "vif": (None, sewar.vifp, on_tensors(piq.vif_p)),
    "fsim": (None, None, on_tensors(piq.fsim, chromatic=False)),
}


def main() -> None:
    use_cores(1)
    torch.set_num_threads(1)
    a, b, fused = (np.asarray(picture) for picture in map(scene(0).get, ("a", "b", "m0")))
    y = yardstick()

    def against_both(peer: Pairwise) -> Callable[[], object]:
        return lambda: [peer(source, fused) for source in (a, b)]

    works = {name: [peer and against_both(peer) for peer in peers] for name, peers in PEERS.items()}
    works["en"] = [partial(shannon_entropy, fused), None, None]
    print("| Metric | fusebench, in a batch | fusebench, one call | scikit-image | sewar | piq |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, peers in works.items():
        with forced(compiled=False):  # as in a process that has done little so far
            single = best(partial(fusebench.score, [a, b], fused, name), 15)
        times = [seconds_per_result(name), single]
        times += [work and best(work, 5) for work in peers]
        print(f"| `{name}` | {' | '.join(f'{time / y:.2g}' if time else '' for time in times)} |", flush=True)


if __name__ == "__main__":
    main()
