"""fusebench task"""

from typing import Any

import click

from fusebench.cli import options
from fusebench.cli.style_options import headings_option, table_options
from fusebench.cli.task_options import label_options


@click.command("task", short_help="Score saved detections or masks: mAP, mIoU.")
@click.argument("predictions", nargs=-1, required=True)
@label_options
@click.option(
    "-m",
    "--metrics",
    multiple=True,
    metavar="NAMES",
    help="Metrics, with commas. Boxes: map50, map75, map, precision, recall, map_small, map_medium, "
    "map_large, mar1, mar10, mar100. Masks: miou, macc, pixel_accuracy. One class: map50:class=car. "
    "A column for each class: map50:class=each, which the default has too.",
)
@options.format_option
@headings_option
@table_options
@options.batch_options
@options.gate_options
@click.option("--strict", is_flag=True, help="Exit with 1 if there is any doubt about the files.")
def command(**flags: Any) -> None:
    """Score what a detector or a segmentation network made of each method's fused images.

    \b
    Examples:
      fusebench task --labels labels.json predictions/Ours.json
      fusebench task --labels labels --classes msrs --predicted-classes coco80 "predictions/{method}"
      fusebench task --labels labels "predictions/{method}" -m map50 --convention yolov5 --against vi
      fusebench task --labels masks --classes mfnet "predictions/{method}" --stats

    Each of PREDICTIONS is a folder of YOLO text or of masks, a COCO results file, or a pattern with {method}
    and perhaps {scene} and {dataset}. LABEL=PLACE names a method. No pictures are read.
    """
    from fusebench.cli.batch import Batch
    from fusebench.experiment.options import Options
    from fusebench.experiment.task.building import task_experiment
    from fusebench.experiment.task.options import TaskOptions

    if flags["labels"] is None:
        raise click.UsageError("give the true boxes or masks as --labels")
    task, chosen = TaskOptions.taken_from(flags), Options.taken_from(flags)
    Batch(**flags).run(task_experiment(task, chosen))


command.params = [
    option for option in command.params if option.name not in ("pictures", "size", "colour_from")
]
