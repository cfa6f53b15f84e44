"""Measure `target_region` against `signal_ratio` on the outlines in target_regions.yaml.

python -m benchmarks.target_region DATA_DIR [--pictures DIR]
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml
from PIL import Image, ImageDraw
from scipy.ndimage import distance_transform_edt

import fusebench

OUTLINES = Path(__file__).with_name("target_regions.yaml")
# The surround, in pixels from the outline. The gap allows for the outline's own error.
GAP, REACH = 3, 12


@dataclass(frozen=True)
class Scene:
    name: str
    infrared: Path
    visible: Path
    targets: dict[str, np.ndarray]

    def fused(self, method: str, **parameters: object) -> np.ndarray:
        return fusebench.fuse([self.infrared, self.visible], method, **parameters)

    def qabf(self, fused: np.ndarray) -> float:
        return fusebench.score([self.infrared, self.visible], fused, "qabf")["qabf"]

    def contrasts(self, image: np.ndarray) -> dict[str, float]:
        """Each target's mean grey level less that of its surround."""
        grey = np.asarray(Image.fromarray(image).convert("L"))
        clear = distance_transform_edt(~np.any(list(self.targets.values()), axis=0)) > GAP
        return {
            name: grey[inside].mean() - grey[clear & (distance_transform_edt(~inside) <= REACH)].mean()
            for name, inside in self.targets.items()
        }


def scenes(data: Path, part: str) -> Iterator[Scene]:
    """The scenes of `tuning` or of `held_out`."""
    for name, entry in yaml.safe_load(OUTLINES.read_text(encoding="utf-8"))[part].items():
        infrared, visible = (data / path for path in entry["images"])
        with Image.open(infrared) as image:
            targets = {target: _filled(corners, image.size) for target, corners in entry["targets"].items()}
        yield Scene(name, infrared, visible, targets)


def _filled(corners: str, size: tuple[int, int]) -> np.ndarray:
    mask = Image.new("1", size)
    ImageDraw.Draw(mask).polygon([tuple(map(int, corner.split(","))) for corner in corners.split()], fill=1)
    return np.asarray(mask)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path, help="the folder of the public sets")
    parser.add_argument("--pictures", type=Path, help="save the infrared image and both results side by side")
    arguments = parser.parse_args()
    for part in ("tuning", "held_out"):
        print(f"\n{part}\n")
        print(
            "| Scene | Target | Infrared | `signal_ratio` | `target_region` | `qabf` before | `qabf` after |"
        )
        print("|---|---|--:|--:|--:|--:|--:|")
        for scene in scenes(arguments.data, part):
            results = [scene.fused("dwt", rule="signal_ratio"), scene.fused("target_region")]
            with Image.open(scene.infrared) as infrared:
                images = [np.asarray(infrared.convert("L")), *results]
            contrasts = [scene.contrasts(image) for image in images]
            qabfs = [f"{scene.qabf(result):.4f}" for result in results]
            for target in scene.targets:
                cells = [scene.name, target, *(f"{each[target]:.1f}" for each in contrasts), *qabfs]
                print(f"| {' | '.join(cells)} |")
                qabfs = ["", ""]
            if arguments.pictures:
                arguments.pictures.mkdir(parents=True, exist_ok=True)
                strip = np.hstack([Image.fromarray(image).convert("RGB") for image in images])
                Image.fromarray(strip).save(arguments.pictures / f"{scene.name}.png")


if __name__ == "__main__":
    main()
