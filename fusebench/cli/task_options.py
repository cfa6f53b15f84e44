"""These are the options of detection and segmentation."""

import click

from fusebench.cli.options import all_of

label_options = all_of(
    click.option(
        "--labels",
        metavar="PLACE",
        help="The true boxes or masks: a folder of YOLO text, VOC XML or PNG masks, or a COCO JSON file.",
    ),
    click.option(
        "--classes",
        metavar="LIST",
        help="The labels' classes in order: names with commas, a file, or m3fd, llvip, msrs, mfnet, fmb.",
    ),
    click.option(
        "--predicted-classes",
        metavar="LIST",
        help="The network's classes, if they are not the labels': as above, or coco80, coco91.",
    ),
    click.option(
        "--merge", multiple=True, metavar="OLD=NEW", help="Count one class as another: truck=car; repeatable."
    ),
    click.option(
        "--convention",
        metavar="NAME",
        help="Whose rules to follow, or all. Boxes: coco (the default), ultralytics, yolov5, yolov5-6.1, "
        "voc, voc07. Masks: mmseg (the default), segmif, labelled-classes, no-background, "
        "ignore-background, mfnet.",
    ),
    click.option(
        "--min-confidence", type=float, metavar="X", help="Leave out detections below this confidence."
    ),
    click.option(
        "--image-size", metavar="WxH", help="The pictures' size in pixels, where the labels do not state it."
    ),
)

task_options = all_of(
    label_options,
    click.option(
        "--predictions",
        multiple=True,
        metavar="PLACE",
        help='Saved boxes or masks of the methods, such as "predictions/{method}"; repeatable.',
    ),
    click.option(
        "--predictor",
        metavar="NAME",
        help="Instead: apply this @fusebench.predictor of a --plugin to every result and source.",
    ),
)
