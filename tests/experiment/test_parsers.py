"""Whatever is typed gives a result or a refusal. HYPOTHESIS_PROFILE=fuzz runs these for minutes."""

import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fusebench.core.errors import InputError
from fusebench.core.parameters import split_call
from fusebench.core.yaml_tree import parse_yaml
from fusebench.experiment.choosing import choose_method, choose_metrics, metric_variant
from fusebench.experiment.file.reading import read_experiment
from fusebench.experiment.file.schema import FileKeys
from fusebench.methods.registry import METHODS
from fusebench.metrics.registry import METRICS
from fusebench.scores.gates import requirement
from fusebench.scores.record import Variant
from tests.study import lay_out

RECORDS = [*METRICS, *METHODS]
NAMES = st.sampled_from([record.name for record in RECORDS] + ["all", "ivif", "Q^AB/F"])
KEYS = st.sampled_from(sorted({key for r in RECORDS for key in r.parameters} | {"degrade", "profile"}))
WORDS = sorted({word for r in RECORDS for parameter in r.parameters.values() for word in parameter.words})
NUMBERS = ["0", "1", "2", "-1", "0.5", "1e-3", "1e400", "nan", "inf", "1,2", "9" * 5000, "٣", "1_0"]
VALUES = st.sampled_from([*WORDS, *NUMBERS * 5, "salt_pepper", "db2", "vifb", "none", ""]) | st.text(
    max_size=5
)


@st.composite
def calls(draw, records):
    """Mostly a name with some of its own parameters."""
    record = draw(st.sampled_from(list(records)))
    keys = st.sampled_from([*record.parameters, "degrade", "profile"])
    settings = draw(st.dictionaries(keys, VALUES, max_size=3))
    return ":".join([record.name, *(f"{key}={value}" for key, value in settings.items())])


def jumbles(*marks):
    return st.lists(NAMES | KEYS | VALUES | st.sampled_from(marks), max_size=8).map("".join)


@given(calls(METRICS) | jumbles(":", "=", ",", " "))
def test_a_metrics_label_means_the_same_when_typed_again(text):
    try:
        chosen = choose_metrics([text])
    except InputError:
        return
    for choice in chosen[:3]:
        assert [again.signature() for again in choose_metrics([choice.label])] == [choice.signature()]


@given(calls(METHODS) | jumbles(":", "=", ",", " "))
def test_a_methods_label_means_the_same_when_typed_again(text):
    try:
        choice = choose_method(*split_call(text))
    except InputError:
        return
    assert choose_method(*split_call(choice.label)).signature == choice.signature


@given(
    jumbles("@", ">=", "<", ":", "=", "qgrad", "a@b") | st.builds("{}@{}>={}".format, NAMES, NAMES, VALUES)
)
def test_a_gate_that_is_accepted_tests_something(text):
    methods = [Variant(name="dwt", stem="dwt"), Variant(name="files", stem="a@b")]
    try:
        gate = requirement(text, methods, [metric_variant(choice) for choice in choose_metrics(["papers"])])
    except InputError:
        return
    assert gate.metrics
    assert gate.methods


SHORT = st.text(max_size=50)  # YAML ends a key at 1,024 characters, escapes included
TREES = st.recursive(st.text(), lambda inner: st.lists(inner) | st.dictionaries(SHORT, inner), max_leaves=8)


@given(TREES.filter(lambda tree: '"<<"' not in json.dumps(tree)))
def test_json_is_read_as_the_standard_library_reads_it(tree):
    assert parse_yaml(json.dumps(tree)).tree == tree


@given(jumbles(*"\n\t[]{}&*!|>\"'#%\\?", ": ", "- ", "  ", "<<", "---", "\\u", "\\U", "\\x", "%YAML "))
def test_any_text_is_yaml_or_is_refused_with_a_line(text):
    refusal = "line "
    try:
        parse_yaml(text)
    except InputError as error:
        refusal = str(error)
    assert refusal.startswith("line ")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    lay_out(folder := tmp_path_factory.mktemp("study"))
    return folder


ENTRY_KEYS = (
    "name label files command images folders reference defocus sigma rows columns plot file kind metric"
)
PARTS = st.recursive(
    st.none() | NAMES | VALUES | st.sampled_from(["ir", "ir/1.png", "Max/{scene}.png", "method", "rank"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(ENTRY_KEYS.split()) | KEYS, inner, max_size=3)
        | st.builds(
            lambda name, keys: [{"name": name, **keys}], NAMES, st.dictionaries(KEYS, inner, max_size=2)
        )
    ),
    max_leaves=6,
)


@given(st.dictionaries(st.sampled_from(list(FileKeys.model_fields)), PARTS, max_size=2))
def test_any_experiment_is_read_whole_or_refused(folder, changes):
    sound = {"sources": {"s": {"folders": ["ir", "vi"]}}, "methods": ["mean"], "metrics": ["sd"]}
    (folder / "e.yaml").write_text(json.dumps(sound | changes))
    with suppress(InputError):
        experiment = read_experiment(folder / "e.yaml")
        assert experiment.scenes
        assert experiment.methods
        assert experiment.metrics
