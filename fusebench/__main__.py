"""The program: `fusebench`, or `python -m fusebench`."""

from fusebench.core.machine import spare_the_collector


def program() -> None:
    spare_the_collector()

    from fusebench.cli import main

    main(prog_name="fusebench")


if __name__ == "__main__":
    program()
