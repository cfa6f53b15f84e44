from fusebench.engine.diagnostics import Diagnostics as Notes

__all__ = ["Notes"]  # ALIAS
