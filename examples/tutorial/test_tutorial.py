"""Runs the commands of the README and the tutorial, and checks what those pages say of the results."""

import json
import re
from pathlib import Path

import pytest
from follow import README, TUTORIAL, Step, follow, pictures, run

SWAY_LIMIT = 0.05


@pytest.fixture(scope="module")
def folder(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return tmp_path_factory.mktemp("tutorial")


@pytest.fixture(scope="module")
def steps(folder: Path) -> list[Step]:
    return follow(TUTORIAL, folder)


def printed_by(steps: list[Step], words: str) -> str:
    return next(step.printed for step in steps if words in step.commands)


def number(printed: str, before: str) -> float:
    found = re.search(before + r" (-?[\d.]+(?:e-?\d+)?)", printed)
    assert found, f"no number after {before!r} in:\n{printed}"
    return float(found[1])


def test_the_readmes_cart_reaches_its_setpoint_as_exact_mpc_does(tmp_path: Path) -> None:
    (step,) = follow(README, tmp_path)
    assert number(step.printed, "Outputs +position =") == pytest.approx(3, abs=1e-3)
    assert number(step.printed, "the run costs") < 0.2
    assert "all kept" in step.printed
    assert (tmp_path / pictures(README)[0].name).exists()


def test_the_quoted_lines_and_the_pictures_are_the_products(steps: list[Step], folder: Path) -> None:
    for step in steps:
        quoted, printed = (set(re.findall(r"^\w+", text, re.M)) for text in (step.shown, step.printed))
        assert quoted <= printed, step.commands
    assert all((folder / picture.name).exists() for picture in pictures(TUTORIAL))


def test_the_first_run_keeps_the_limit_that_lqr_breaks(steps: list[Step]) -> None:
    first = printed_by(steps, "first.png")
    assert "The run has settled" in first and "all kept" in first
    assert number(printed_by(steps, "--policy lqr"), "exceeded by up to") > SWAY_LIMIT


def test_the_rate_limit_costs_little_time(steps: list[Step]) -> None:
    first, tuned = (number(printed_by(steps, name), "settling time") for name in ("first.png", "tuned.png"))
    assert first < tuned < first + 0.6


def test_a_margin_cures_the_violation_off_the_model(steps: list[Step]) -> None:
    exact, ours = printed_by(steps, "--policy mpc"), printed_by(steps, "off_model.png")
    assert number(ours, "Outputs +position =") == pytest.approx(5, abs=0.03)
    assert number(exact, "exceeded by up to") > 0 and re.search(r"^Status .*infeasible", exact, re.M)
    assert "all kept" in ours


def test_the_one_design_comes_after_the_tuning_and_is_near_exact_mpc(steps: list[Step]) -> None:
    (design,) = (i for i, step in enumerate(steps) if "pwq design" in step.commands)
    assert "tuned.png" in steps[design - 1].commands
    assert number(steps[design + 1].printed, "the run costs") < 1


def test_the_nonlinear_crane_settles(steps: list[Step]) -> None:
    assert number(printed_by(steps, "pwq cosim"), "Outputs +position =") == pytest.approx(5, abs=0.01)


def test_the_fmus_model_serves_in_place_of_the_equations(steps: list[Step], folder: Path) -> None:
    model = (folder / "from_fmu.toml").read_text().partition("[cost]")[0]
    rest = (folder / "crane.toml").read_text().partition("[cost]")
    (folder / "joined.toml").write_text(model + rest[1] + rest[2])
    ours, theirs = (
        json.loads(run("sh", f"pwq solve {name} --x 0,0,0,0 --setpoint 5 --json", folder))["value"]
        for name in ("crane.toml", "joined.toml")
    )
    assert theirs == pytest.approx(ours, rel=0.01)


@pytest.mark.parametrize("program", ["python3 loop.py", "./loop"])
def test_a_program_takes_the_crane_to_its_setpoint(steps: list[Step], program: str) -> None:
    printed = printed_by(steps, program)
    assert number(printed, "position") == pytest.approx(5, abs=0.005)
    assert 0.04 < number(printed, "worst sway") < SWAY_LIMIT
    assert "at risk" not in printed


def test_the_matlab_class_starts_at_the_rate_limit(steps: list[Step]) -> None:
    assert number(printed_by(steps, "PwqController"), "drive =") == pytest.approx(0.25)


def test_the_schedules_car_changes_lanes_at_both_speeds(tmp_path: Path) -> None:
    (step,) = follow(TUTORIAL.with_name("schedules.md"), tmp_path)
    assert re.search(r"plant, 0 of \d+ runs", step.printed) and "all kept" in step.printed
    assert number(step.printed, "Outputs +offset =") == pytest.approx(0, abs=1e-3)
    assert number(step.printed, "the run costs") < 2


def test_the_previews_room_is_warm_in_time(tmp_path: Path) -> None:
    (step,) = follow(TUTORIAL.with_name("preview.md"), tmp_path)
    assert re.findall(r"Limits +(all kept|exceeded by up to 5,)", step.printed) == [
        "all kept",
        "exceeded by up to 5,",
    ]
    assert "not reached" not in step.printed


def test_the_radiator_meets_the_cold_and_the_load_without_offset(tmp_path: Path) -> None:
    (step,) = follow(TUTORIAL.with_name("tracking.md"), tmp_path)
    assert number(step.printed, "Outputs +air =") == pytest.approx(22, abs=1e-3)
    assert "all kept" in step.printed


def test_the_column_moves_one_output_and_holds_the_other(tmp_path: Path) -> None:
    (step,) = follow(TUTORIAL.with_name("problem-file.md"), tmp_path)
    assert number(step.printed, "Outputs +y1 =") == pytest.approx(1, abs=1e-3)
    assert number(step.printed, "y1 = .*\n +y2 =") == pytest.approx(0, abs=1e-3)
