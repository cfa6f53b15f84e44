"""A run's plots are drawn here, on Matplotlib's axes."""

import os
import pickle
import subprocess
import sys

from fusebench.core.diagnostics import Diagnostic
from fusebench.scores.record import Record


def draw_table_plots(record: Record) -> tuple[dict[str, bytes], list[Diagnostic]]:
    """Draw each table that has `plot:`. Return the files by their paths in the run's folder, and any notes.

    A child process draws them, so the caller's Matplotlib is neither imported nor changed.
    """
    child = subprocess.run(
        [sys.executable, "-P", "-m", "fusebench.report.plots.plotter"],
        input=pickle.dumps(record),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "MPLBACKEND": "agg"},
        check=False,
    )
    if child.returncode:
        raise RuntimeError(f"the plots could not be drawn:\n{child.stderr.decode(errors='replace')}")
    return pickle.loads(child.stdout)
