"""Baselines that release ca51204 wrote, before `tang`, `all` and the suites gained metrics."""

import pytest

from tests.study import rows

OPTIONS = {
    "tang": "--profile tang",
    "tang_all": "--profile tang -m all",
    "every_profile": "--profile all",
    "every_profile_ivif": "--profile all -m ivif:combine=mean,mi:unit=nats,ssim:window=box",
    "exposure": "-m exposure",
}


@pytest.fixture
def gated(cli, free_data):
    images = [free_data / "cases" / f"cat_{role}.png" for role in "abf"]
    return lambda file, options: cli(
        "score", *images, "--format", "csv", "--baseline", file, *options.split()
    )


@pytest.mark.parametrize("name", OPTIONS)
def test_a_released_baseline_passes_with_its_values_and_signatures(gated, free_data, name):
    file = free_data / "released" / f"{name}.csv"
    result = gated(file, f"{OPTIONS[name]} --tolerance 1e-9")
    before = {row["signature"]: float(row["value"]) for row in rows(file.read_text("utf-8")) if row["value"]}
    now = {row["signature"]: row["value"] for row in rows(result.stdout)}
    assert result.exit_code == 0, result.stderr
    assert {signature: float(now[signature]) for signature in before} == pytest.approx(before, rel=1e-10)


def test_a_gained_metric_is_still_tested_against_its_old_value(gated, tmp_path):
    signature = "ssim|channels=luma|combine=mean|profile=standard|v1"
    (tmp_path / "b.csv").write_text(f"scene,method,metric,value,signature\na,f,ssim,0.999,{signature}\n")
    result = gated(tmp_path / "b.csv", "--profile tang -m ssim")
    assert result.exit_code == 1
    assert "ssim:profile=standard of cat_f was 0.999" in result.stderr
    assert gated(tmp_path / "b.csv", "--profile vifb -m ssim").exit_code == 2  # It always had its own ssim.
