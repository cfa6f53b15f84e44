"""Small made-up runs for the tests of tables."""

from itertools import product

from fusebench.core.parameters import split_call
from fusebench.scores.record import MetricVariant, Record, Variant
from fusebench.scores.rows import Score

DEFAULTS = {
    "dwt": {"rule": "max_abs", "mask": "lowpass", "mask_size": "3", "threshold": "0.7", "levels": "3"},
    "laplacian": {"levels": "4"},
    "cmwcv": {"window": "3"},
    "qgrad": {"block_size": "8"},
    "qgrad_vector": {"block_size": "8"},
    "qy": {"window": "7"},
    "mspsnr": {"max_scale": "4"},
}
DIRECTIONS = {"ref_rmse": "lower", "idm": "lower", "qcv": "lower", "ref_dc": "zero"}


def method(label, name=None):
    stem, settings = split_call(label) if name is None else (label, {})
    name = name or stem
    return Variant(name=name, stem=stem, settings=settings, parameters=DEFAULTS.get(name, {}) | settings)


def metric(label):
    return MetricVariant(**vars(method(label)), direction=DIRECTIONS.get(label.split(":")[0], "higher"))


def record(scenes, methods, metrics, value, **rest):
    """`value(scene, method, metric)` gives a number, the reason why there is none, or None for no row."""
    methods = [method(each) if isinstance(each, str) else each for each in methods]
    metrics = [metric(each) if isinstance(each, str) else each for each in metrics]
    rows = []
    for names in product(scenes, [each.label for each in methods], [each.label for each in metrics]):
        found = value(*names)
        if found is not None:
            number, note = (None, found) if isinstance(found, str) else (float(found), "")
            rows.append(Score(*names, number, f"{names[2]}|v1", note))
    return Record(name="test", scenes=list(scenes), methods=methods, metrics=metrics, rows=rows, **rest)


def record_of(values, **rest):
    """From {metric: {method: [a value for each scene]}}. The scenes are s1, s2, ..."""
    by_method = next(iter(values.values()))
    scenes = [f"s{number + 1}" for number in range(len(next(iter(by_method.values()))))]
    return record(
        scenes,
        [method(label, name=label) for label in by_method],
        list(values),
        lambda scene, method, metric: values[metric][method][scenes.index(scene)],
        **rest,
    )
