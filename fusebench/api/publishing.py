"""Running an experiment and, with a folder, adding its tables and plots to it."""

from fusebench.core.names import file_names
from fusebench.experiment.engine import Execution, Run, running
from fusebench.experiment.folder import RunFolder
from fusebench.experiment.record import Record
from fusebench.experiment.spec import Experiment, Files
from fusebench.report.formats import render
from fusebench.report.tables import all_tables, table_names


def tables_of(experiment: Experiment) -> list[str]:
    """The names of the tables that a run will have."""
    timed = not all(isinstance(method.maker, Files) for method in experiment.methods)
    return table_names(experiment.tables, timed=timed, has_viewers=experiment.viewers is not None)


def carry_out(experiment: Experiment, execution: Execution) -> Run:
    paths = {name: f"tables/{stem}.csv" for name, stem in file_names(tables_of(experiment)).items()}
    with running(experiment, execution, list(paths.values())) as run:
        if run.folder:
            _publish(run.record, run.folder, paths)
    return run


def _publish(record: Record, folder: RunFolder, paths: dict[str, str]) -> None:
    tables = all_tables(record)
    for name, table in tables.items():
        folder.write(paths[name], render(table, "csv").encode())
    # Drawing takes seconds, so plots and pages stand until what they show changes.
    if folder.is_up_to_date(repr((tables, record.seconds, record.pictures, record.failures))):
        return
    if any(spec.plot for spec in record.tables):
        from fusebench.report.plots import font_notes, table_plots

        for path, data in table_plots(record).items():
            folder.write(path, data)
        record.notes.extend(font_notes(record))
    folder.drop_outdated()
