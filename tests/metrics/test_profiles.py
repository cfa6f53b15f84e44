import codecs
import csv
import math
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from fusebench.core.errors import InputError
from fusebench.metrics import profiles
from fusebench.metrics.choice import choose
from fusebench.metrics.profiles import PROFILE_NAMES, Departure, Profile, load_profile
from fusebench.metrics.profiles.writing import profile_text

LAB = """\
summary: Müller's scripts
metrics: [QG, mi]
departures:
  - metrics: [mi]
    set: {unit: nats, combine: mean}
    why: Natural logarithms.
    bug: yes
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("profiles")

    def read(content, name="lab.yaml"):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_profile(name, folder)

    return read


@pytest.mark.parametrize(
    "content",
    [
        LAB,
        codecs.BOM_UTF8 + LAB.replace("\n", "\r\n").encode(),
        LAB.encode("utf-16"),
        LAB.encode("cp1252"),
        "---\n# ours\n" + LAB.replace("[QG, mi]", "\n- 'q^ab/f'\n- MI\n- mi").replace("yes", "True"),
    ],
    ids=["plain", "Notepad", "UTF-16", "Windows-1252", "spelt otherwise"],
)
def test_a_users_file(read, content):
    departure = Departure(("mi",), {"unit": "nats", "combine": "mean"}, "Natural logarithms.", bug=True)
    assert read(content) == Profile("user-lab", "Müller's scripts", ("qabf", "mi"), (departure,))


def test_a_users_file_decides_what_score_prints(cli, free_data, tmp_path):
    (tmp_path / "lab.yaml").write_text(LAB, encoding="utf-8")
    images = [free_data / "cases" / f"cat_{role}.png" for role in "abf"]

    def rows(*options):
        return list(csv.DictReader(cli("score", *images, "--format", "csv", *options).stdout.splitlines()))

    (qabf, mi), standard = rows("--profile", tmp_path / "lab.yaml"), rows("-m", "qabf,mi")
    assert qabf["value"] == standard[0]["value"]
    assert float(mi["value"]) == pytest.approx(float(standard[1]["value"]) * math.log(2) / 2)
    assert mi["signature"].endswith("unit=nats|profile=user-lab|bug=combine,unit|v1")


@pytest.mark.parametrize("name", PROFILE_NAMES)
def test_a_copy_of_a_toolboxs_file_works_the_same_but_cannot_sign_as_it(read, name):
    ours = load_profile(name.upper())
    copy = read(Path(profiles.__file__).with_name(f"{name}.yaml").read_bytes(), f"{name}.yaml")
    assert (copy.name, copy.metrics, copy.departures) == (f"user-{name}", ours.metrics, ours.departures)
    assert all(departure.why for departure in ours.departures)


@pytest.mark.parametrize("name", PROFILE_NAMES)
def test_a_written_profile_reads_back_the_same(read, name):
    profile = replace(load_profile(name), name="user-lab")
    assert read(profile_text(profile)) == profile


def test_a_later_departure_outranks_an_earlier_one(read):
    profile = read(
        "metrics: [en, sd]\ndepartures: [{set: {channels: sum}}, {metrics: [sd], set: {channels: mean}}]"
    )
    assert [choose(name, profile=profile)[0].channels for name in profile.metrics] == ["sum", "mean"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (LAB, "# nothing\n", "is empty"),
        (LAB, "- mi", "line 1: a profile must hold 'key: value' pairs"),
        ("metrics: [QG, mi]\n", "", "line 1: a profile needs the key 'metrics'"),
        ("departures", "departure", "line 3: .*'departure'.*departures"),
        ("[QG, mi]", "[]", "line 2: .*at least one"),
        ("[QG, mi]", "QG, mi", "line 2: metrics must be a list"),
        ("[QG, mi]", "[qabff, mi]", "line 2: .*qabff.*qabf"),
        ("[QG, mi]", "['mi:unit=nats']", "line 2: .*by its name alone"),
        ("[QG, mi]", "[QG]", "line 4: add mi to"),
        ("- metrics: [mi]\n    set", "- set", "line 4: qabf: .*unit"),
        ("nats", "bytes", "line 5: mi: .*bytes"),
        ("combine: mean", "unit: bits", "line 5: duplicate key 'unit'"),
        ("yes", "maybe", "line 7: bug must be true or false"),
        ("    why", "\twhy", "line 6: a tab"),
        (
            "combine: mean",
            "formula: twice_entropy",
            "line 3: mi: the formula twice_entropy has no parameter unit",
        ),
        ("departures:", "names: {en: EN}\ndepartures:", "line 3: add en to"),
        ("departures:", "tolerances: {mi: 5}\ndepartures:", "line 3: a tolerance must be a number"),
        ("[QG, mi]", "[" * 5000, "line 2: nested more than"),
    ],
    ids=range(18),
)
def test_a_fault_is_given_with_its_file_and_line(read, old, new, message):
    with pytest.raises(InputError, match=f"lab.yaml.*{message}"):
        read(LAB.replace(old, new))


@pytest.mark.parametrize("name", ["absent.yaml", "."])
def test_a_path_that_is_no_file(tmp_path, name):
    with pytest.raises(InputError, match=tmp_path.name):
        load_profile(name, tmp_path)


WORDS = st.sampled_from(
    [
        "metrics",
        "departures",
        "set",
        "why",
        "bug",
        "names",
        "tolerances",
        "unchecked",
        "formula",
        "mi",
        "psnr",
        "unit",
        "nats",
        "peak",
        1,
        None,
    ]
)
TREES = st.recursive(
    WORDS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3)
)
EDITS = st.builds(
    lambda at, length, text: LAB[:at] + text + LAB[at + length :],
    st.integers(0, len(LAB)),
    st.integers(0, 12),
    st.text("[]{}:,-&*!|>?%#'\"\\\n\t Ux0", max_size=4) | st.text(max_size=2),
)


@given(EDITS | TREES.map(lambda tree: yaml.safe_dump(tree, sort_keys=False)) | st.binary())
def test_any_file_is_refused_by_name_or_can_be_used(read, content):
    try:
        profile = read(content)
    except InputError as error:
        problem = str(error)
    else:
        assert {choose(name, profile=profile)[0].parameters["profile"] for name in profile.metrics} == {
            "user-lab"
        }
        return
    assert "lab.yaml" in problem


PAGE = (Path(__file__).parents[2] / "docs" / "profiles.md").read_text(encoding="utf-8")


def test_the_docs_example_is_a_profile(read):
    [psnr] = choose("psnr", profile=read(PAGE.partition("```yaml\n")[2].partition("```")[0]))
    assert psnr.signature() == "psnr|channels=mean|scale=1|profile=user-lab|bug=scale|v1"
