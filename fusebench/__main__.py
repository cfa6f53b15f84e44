"""The program: `fusebench`, or `python -m fusebench`."""

import atexit
import gc


def program() -> None:
    # Numba's objects are many and permanent. Searching them for garbage takes half a second, mostly at exit.
    gc.set_threshold(50_000, 20, 100)
    atexit.register(gc.freeze)

    from fusebench.cli import main

    main(prog_name="fusebench")


if __name__ == "__main__":
    program()
