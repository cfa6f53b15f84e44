"""Small real runs to report on."""

import json

import numpy as np
import PIL.Image
import pytest

from fusebench.api.running import Execution, run_experiment
from fusebench.experiment.file.reading import read_experiment

HOSTILE = ["=cmd()", "</script><script>alert(1)</script>", "[red] a_b & 50% a|b", "../x #1?", "我们的方法"]


def experiment_in(folder, scenes=("first", "second"), **keys):
    """Random 48×32 sources, and as results their mean and each of them alone."""
    folder.mkdir(exist_ok=True)
    random = np.random.default_rng(0)
    sources = {scene: [f"{number}a.png", f"{number}b.png"] for number, scene in enumerate(scenes)}
    for names in sources.values():
        for name in names:
            PIL.Image.fromarray(random.integers(0, 256, (32, 48), np.uint8)).save(folder / name)
    alone = [{"label": f"only_{n}", "name": "weighted", "weights": [2 - n, n - 1]} for n in (1, 2)]
    experiment = {"sources": sources, "methods": ["mean", *alone], "metrics": ["sd", "mse"], **keys}
    (folder / "experiment.yaml").write_text(json.dumps(experiment))
    return folder / "experiment.yaml"


def interrupt(experiment, out, *, after):
    """Stop a run as Ctrl-C would, `after` so many jobs."""

    def progress(done, _total):
        if done == after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_experiment(read_experiment(str(experiment)), Execution(out, progress=progress))
