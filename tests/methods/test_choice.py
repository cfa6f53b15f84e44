"""Method strings: a choice or a clear refusal."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fusebench.core.errors import InputError
from fusebench.core.parameters import show
from fusebench.methods.registry import DEGRADATIONS, METHODS
from tests.methods.fusing import choice_of, fuse, noise

NUMBERS = [
    "0",
    "1",
    "2",
    "3",
    "5",
    "-1",
    "0.5",
    "1e-320",
    "1e-9",
    "1e9",
    "1e400",
    "nan",
    "0.5,0.5",
    "1,0",
    "٣",
]


@st.composite
def method_strings(draw):
    """Mostly real names and keys, with values at and past their limits."""
    steps = [
        draw(st.sampled_from(list(METHODS))),
        *draw(st.lists(st.sampled_from(list(DEGRADATIONS)), max_size=1)),
    ]
    parts = [steps[0].name, *(f"degrade={step.name}" for step in steps[1:])]
    for parameter in (parameter for step in steps for parameter in step.parameters.values()):
        limits = [show(limit) for limit in (parameter.about.min, parameter.about.max) if limit is not None]
        if draw(st.integers(0, 2)) == 0:
            likely = st.sampled_from([*parameter.words, *limits, show(parameter.default)])
            parts.append(f"{parameter.name}={draw(likely | st.sampled_from(NUMBERS))}")
    return ":".join(parts)


@given(method_strings())
def test_a_string_that_is_accepted_can_be_run_and_its_label_means_the_same(text):
    try:
        choice = choice_of(text)
        choice.check(2)
    except InputError:
        return
    assert choice_of(choice.label).signature == choice.signature
    assert np.isfinite(fuse(text, *noise(0, 2, 9, 10))).all()


@given(st.sampled_from(["", "dwt:", "dwt:wavelet=", "weighted:weights=", "mean:degrade="]), st.text())
def test_any_text_is_a_choice_or_an_input_error(start, rest):
    try:
        choice = choice_of(start + rest)
    except InputError:
        return
    assert choice.method.name in METHODS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dwtt", "unknown method 'dwtt'; did you mean 'dwt'"),
        ("dwt:rul=burt", "unknown parameter 'rul'; did you mean 'rule'"),
        ("dwt:rule=bert", "did you mean 'burt'"),
        ("dwt:wavelet=morl", "unknown wavelet 'morl'"),
        ("dwt:threshold=1.1", "threshold must be a number, at least 0 and at most 1"),
        ("dwt:levels=0", "levels must be a whole number, at least 1"),
        ("dwt:mask=mean:mask_size=4", "mask_size must be an odd number"),
        ("dwt:mask_size=5", "set mask=mean"),
        ("weighted:weights=0.5,0.6", "weights must sum to 1, not 1.1"),
        ("weighted:weights=0.5,0.25,0.25", "3 weights for 2 sources"),
        ("mean:degrade=blur", "unknown degradation 'blur'"),
        ("mean:degrade=speckle:density=0.1", "unknown parameter 'density'"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        choice_of(text).check(2)


def test_one_source_is_refused():
    with pytest.raises(InputError, match="at least two sources, not 1"):
        choice_of("mean").check(1)


def test_the_label_shows_what_was_set_and_the_signature_everything():
    choice = choice_of("Wavelet:degrade=SPN:threshold=0.50")
    assert choice.label == "dwt:threshold=0.5:degrade=salt_pepper"
    assert choice.signature == (
        "dwt|levels=3|mask=lowpass|mask_size=3|rule=max_abs|threshold=0.5|wavelet=db8|v1|salt_pepper|density=0.01|v1"
    )
