"""Writes small labels and predictions into the current folder."""

import json
from pathlib import Path

BOX = "0.25 0.5 0.2 0.4"
OTHER_BOX = "0.75 0.5 0.2 0.4"


def write(folder, suffix=".txt", **scenes):
    Path(folder).mkdir(parents=True, exist_ok=True)
    for scene, content in scenes.items():
        Path(folder, scene + suffix).write_bytes(content if isinstance(content, bytes) else content.encode())


def write_json(name, content):
    Path(name).write_text(json.dumps(content))


def voc(*objects, size="<size><width>100</width><height>50</height></size>"):
    corners = "<xmin>{}</xmin><ymin>{}</ymin><xmax>{}</xmax><ymax>{}</ymax>"
    items = (
        f"<object><name>{name}</name>{more}<bndbox>{corners.format(*box)}</bndbox></object>"
        for name, box, more in objects
    )
    return f"<annotation>{size}{''.join(items)}</annotation>"
