"""A program that uses fusebench as a training script would, and prints what that changed in its process.

Its arguments are a folder with one picture in every format, and a network.
"""

import gc
import json
import locale
import logging
import multiprocessing
import os
import random
import signal
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import cv2
import matplotlib
import numpy as np
import PIL.Image
import PIL.ImageFile
import psutil
import pydicom
from threadpoolctl import threadpool_info

import fusebench

# What these libraries do as they are imported is their own affair.
for library in """av h5py imagecodecs nibabel numba onnx onnxruntime OpenEXR openpyxl pydantic pywt scipy.fft
    scipy.io scipy.linalg scipy.ndimage scipy.optimize scipy.signal scipy.stats tifffile""".split():  # noqa: SIM905
    import_module(library)

FILES, NETWORK = sorted(Path(sys.argv[1]).iterdir()), sys.argv[2]
LOGGERS = ["", "PIL", "distributed", "libav", "matplotlib", "nibabel.global", "numba", "pydicom", "tifffile"]


def quick_state():
    """This part is also watched while the calls run, since other threads would see a passing change."""
    loggers = map(logging.getLogger, LOGGERS)
    return {
        "streams": [id(stream) for stream in (sys.stdin, sys.stdout, sys.stderr)],
        "descriptors": [os.fstat(number).st_ino for number in (0, 1, 2)],
        "garbage collection": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "warning filters": (repr(warnings.filters), id(warnings.showwarning)),
        "loggers": [(each.level, each.disabled, len(each.handlers), len(each.filters)) for each in loggers],
        "environment": dict(os.environ),
        "folder": (str(Path.cwd()), list(sys.path)),
        "signal handlers": [repr(signal.getsignal(number)) for number in signal.Signals],
        "Pillow": (PIL.Image.MAX_IMAGE_PIXELS, PIL.ImageFile.LOAD_TRUNCATED_IMAGES),
        "Matplotlib": [matplotlib.rcParams[key] for key in ("font.family", "font.size", "pdf.fonttype")],
        "pydicom": repr(vars(pydicom.config.settings)),
        "OpenCV": cv2.getNumThreads(),
        "thread limits": {pool["filepath"]: pool["num_threads"] for pool in threadpool_info()},
    }


def whole_state():
    return quick_state() | {
        "NumPy": (np.geterr(), repr(np.get_printoptions()), repr(np.random.get_state())),  # noqa: NPY002
        "random": random.getstate(),
        "locale": locale.setlocale(locale.LC_ALL),
        "signal mask": signal.pthread_sigmask(signal.SIG_BLOCK, []),
        "threads": [thread.name for thread in threading.enumerate()],
        "open files": sorted(file.path for file in psutil.Process().open_files()),
    }


def differences(before, after):
    return {name for name in after if before[name] != after[name]}


def use_every_format():
    return [
        (
            fusebench.score([file, file], file, "sd,qabf", data_range="auto"),
            int(fusebench.fuse([file, file], "laplacian", data_range="auto").sum()),
        )
        for file in FILES
    ]


def use_thread_pools():
    """OpenCV and onnxruntime keep threads, which a forked child does not inherit."""
    return (
        fusebench.score(["clip.tif"] * 2, "clip.tif", "video,steps:flow=still"),
        int(fusebench.fuse(["ir/1.png", "vi/1.png"], "onnx", model=NETWORK).sum()),
    )


def use_everything(out):
    results = fusebench.run("e.yaml", out=out, jobs=2 if out == "out0" else 1)
    return (
        (use_every_format(), use_thread_pools()),
        fusebench.score(["ir/1.png", "vi/1.png"], "Max/1.png", "all"),
        int(fusebench.fuse(["ir/1.png", "vi/1.png"], AVERAGE).sum()),
        results.table(format="latex"),
        str(fusebench.run("task.yaml")),
        len(results.failures),
    )


def in_child(expected):
    before = whole_state()
    assert (use_every_format(), use_thread_pools()) == expected
    # The files that the parent's other threads had open are closed here when they are collected.
    assert differences(before, whole_state()) <= {"open files"}


def main():
    global AVERAGE
    before, passing = whole_state(), set()
    fusebench.metric("steps", frames=(-1, 0))(lambda fused, flow: np.abs(fused[1] - fused[0]).mean())
    fusebench.method("first")(lambda sources: sources[0])
    fusebench.predictor("hot")(lambda picture: picture[..., 0] > 127)
    fusebench.flow("still")(lambda first, second: np.zeros((*first.shape, 2)))
    AVERAGE = fusebench.network(lambda a, b: (a + b) / 2)
    alone = use_everything("out0")

    with ThreadPoolExecutor(3) as pool:
        calls = [pool.submit(use_everything, f"out{number}") for number in (1, 2, 3)]
        children = []
        while not all(call.done() for call in calls):
            passing |= differences(before, quick_state())
            if len(children) < 4:
                children.append(multiprocessing.get_context("fork").Process(target=in_child, args=[alone[0]]))
                children[-1].start()
            time.sleep(0.01)
    codes = []
    for child in children:
        child.join(60)
        codes.append(child.exitcode)
        child.kill()
    found = {
        "changed": sorted(differences(before, whole_state())),
        "changed for a while": sorted(passing),
        "threads agree": [call.result() == alone for call in calls],
        "children": codes,
        "failures": alone[-1],
    }
    print(json.dumps(found))


if __name__ == "__main__":
    main()
