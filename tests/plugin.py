"""A plug-in file whose methods misbehave on request. They talk to the test through files in `$SIGNALS`."""

import os
import signal
import time
from pathlib import Path

import fusebench

SIGNALS = Path(os.environ.get("SIGNALS", "."))


@fusebench.method("logged")
def logged(sources, share=0.5):
    """Logs each call. The call whose number is in `pause` waits until that file goes."""
    with (SIGNALS / "calls").open("a") as log:
        log.write(f"{os.getpid()}\n")
    number = len((SIGNALS / "calls").read_text().split())
    pause = SIGNALS / "pause"
    if pause.exists() and number >= int(pause.read_text()):
        (SIGNALS / f"paused-{os.getpid()}").touch()
        while pause.exists():
            time.sleep(0.01)
    return share * sources[0] + (1 - share) * sources[1]


@fusebench.method("raising")
def raising(sources):
    print("chatter")
    raise ZeroDivisionError("no weights")


@fusebench.method("crashing")
def crashing(sources):
    os.kill(os.getpid(), signal.SIGKILL)


@fusebench.metric("threads")
def threads(fused):
    from threadpoolctl import threadpool_info

    return max(pool["num_threads"] for pool in threadpool_info())
