"""Closing the loop, and plants that fail."""

import json
import os
import re
import select
import signal

import numpy as np
import pytest
from rigs import description
from support import PWQ, controller, python_plant, run, simulation


def assert_equals_simulate(rows, *flags):
    expected = simulation("cart", *flags)
    columns = np.column_stack([expected["x"][:-1], expected["u"], expected["status"]])
    assert rows[:, 1:].shape == columns.shape and np.abs(rows[:, 1:] - columns).max() < 1e-9


@pytest.mark.parametrize("substeps", ["1", "10"])
def test_a_pythonfmu_plant_repeats_simulate(cosim, tmp_path, version, substeps):
    rows = cosim(python_plant(version, tmp_path), "--substeps", substeps)
    assert_equals_simulate(rows)
    assert list(rows[:, 0]) == [k * 0.1 for k in range(80)] and cosim.stderr == ""
    assert cosim.csv.read_text().startswith("time,position,velocity,force,status\n")
    assert "80 ticks of 0.1 s, from time 0 to 8" in cosim.stdout


def test_a_pythonfmu_plant_that_raises(cosim, tmp_path, version):
    assert len(cosim(python_plant(version, tmp_path), "--set", "fail_at=0.45", status=1)) == 6
    assert "the wheel came off" in cosim.stderr and "from time 0.5" in cosim.stderr


def test_no_tick_is_lost_in_100000(cosim, rig, version):
    rows = cosim(rig(version), "--stop", "10000")
    assert_equals_simulate(rows, "--steps", "100000")
    assert (rows[:, 0] == np.arange(100_000) * 0.1).all()


def test_start_values_and_the_guard(cosim, rig, version):
    assert_equals_simulate(
        cosim(rig(version), "--set", "position=-1", "--set", "velocity = .5"), "--x0", "-1,0.5"
    )
    rows = cosim(rig(version), "--set", "position=2.5", "--set", "velocity=1.5", "--no-guard")
    assert_equals_simulate(rows, "--x0", "2.5,1.5", "--no-guard")
    assert (rows[:, 4] != simulation("cart", "--x0", "2.5,1.5")["status"]).any()


def test_limits_are_scored_as_simulate_scores_them(cosim, rig):
    start = ["--set", "position=3", "--set", "velocity=3"]
    expected = ["simulate", controller("cart"), "--x0", "3,3"]
    cosim(rig(3), *start)
    (line,) = re.findall(r"^Limits +exceeded .*", run(PWQ, *expected), re.M)
    assert line in cosim.stdout
    cosim(rig(3), *start, "--json")
    ours, theirs = json.loads(cosim.stdout), json.loads(run(PWQ, *expected, "--json"))
    assert ours["max_violation"] == pytest.approx(theirs["max_violation"])


def test_parameters_of_every_type_and_the_plants_own_output(cosim, rig, version):
    settings = ["mass=2", "small=-7", "fault=a=b, é", "loud=true"]
    rows = cosim(rig(version), "--stop", "0.2", "--json", *(f"--set={setting}" for setting in settings))
    assert rows[1, 2] == pytest.approx(1.4 - 2 / 2 * 0.1)
    assert "small is -7 and fault is a=b, é" in cosim.stderr and "terminated" not in cosim.stderr
    result = json.loads(cosim.stdout)
    assert result["complete"] and result["time"] == [0, 0.1, 0.2] and len(result["u"]) == 2


def test_entries_of_arrays_and_other_numeric_types(cosim, rig):
    connections = [
        "--connect",
        "position=x[1]",
        "--connect",
        "velocity=x[2]",
        "--connect",
        "force=forces[2,1]",
    ]
    assert_equals_simulate(
        cosim(rig(3), *connections, "--set", "x[1]=-1", "--set", "x[2]=.5"), "--x0", "-1,0.5"
    )
    rows = cosim(
        rig(3),
        "--connect=position=gauge.höhe",
        "--connect=velocity=small",
        "--set=small=-1",
        "--set=position=0.1",
    )
    assert list(rows[0, 1:3]) == [float(np.float32(0.1)) * 0.001, -1]
    assert 'is in "m" and the plant\'s "gauge.höhe" in "mm"; values are converted' in cosim.stderr


def test_steps_from_a_start_time_to_a_stop_between_ticks(cosim, rig, version):
    rows = cosim(rig(version), "--start=-7", "--stop", "-6.83", "--substeps=2", "--set=loud=1", "--verbose")
    steps = [tuple(map(float, step)) for step in re.findall(r"^step (\S+) (\S+)", cosim.stderr, re.MULTILINE)]
    last = [(-6.85, 0.02)] if version == 2 else []
    assert steps == [(-7, 0.05), (-6.95, 0.05), (-6.9, 0.05), *last] and list(rows[:, 0]) == [-7, -6.9]
    assert ("only steps of one size" in cosim.stderr) == (version == 3) and "ok: terminated" in cosim.stderr


def test_a_run_that_fails_has_not_settled(cosim, rig):
    at_home = ["--set=position=0", "--set=velocity=0"]
    cosim(rig(2), *at_home, "--set=fault=error", "--set=fault_time=0.5", "--json", status=1)
    result = json.loads(cosim.stdout)
    assert (result["complete"], result["settled"], result["outcome"]) == (False, False, "failed")


def test_a_plant_that_is_built_with_go(cosim, tmp_path, version):
    """Any FMU will do as a plant, the controller's own too."""
    run(PWQ, "export", "fmu", controller("tanks"), "-o", tmp_path / "go.fmu", "--fmi", str(version))
    flags = ["--connect=position=pump 1", "--connect=velocity=der", "--connect=force=end", "--stop", "5000"]
    assert len(cosim(tmp_path / "go.fmu", *flags, "--substeps=1")) == 50_000


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("error", "the plant failed in the step from time 0.5: fmi.DoStep returned error"),
        ("error", "plant: error: the wheel came off"),
        ("fatal", "from time 0.5: fmi.DoStep returned fatal"),
        ("discard", "from time 0.5: fmi.DoStep returned discard"),
        ("end", "the plant ended the simulation in the step from time 0.5"),
        ("nan", 'at time 0.6: the plant\'s "position" is NaN'),
        ("abort", r"the plant crashed or ended its process after time 0.5 \(SIGABRT"),
        ("segfault", r"after time 0.5 \(SIGSEGV: segmentation violation\)"),
        ("exit", r"ended its process after time 0.5 \(exit status 0\)"),
    ],
)
def test_a_plant_that_fails_leaves_the_results_so_far(cosim, rig, version, fault, words):
    assert_equals_simulate(cosim(rig(version), f"--set=fault={fault}", status=1), "--steps", "6")
    assert re.search(words, cosim.stderr) and "has the 6 ticks so far" in cosim.stderr
    assert "forbidden" not in cosim.stderr


def test_a_plant_that_cannot_start_leaves_the_old_results(cosim, rig, version):
    before = cosim(rig(version))
    assert (cosim(rig(version), "--set=fault=start", status=1) == before).all()
    assert "no steady state" in cosim.stderr and "failed to initialise" in cosim.stderr
    cosim(rig(version, {"modelDescription.xml": description(version).replace("{rig}", "{other}")}), status=1)
    assert "refused to be instantiated" in cosim.stderr


def test_a_crash_after_the_run_is_a_warning(cosim, rig):
    assert_equals_simulate(cosim(rig(2), "--set=fault=shutdown"))
    assert "crashed as it shut down" in cosim.stderr


def test_fmi2_messages_are_expanded_and_floods_are_cut(cosim, rig):
    cosim(rig(2), "--set=fault=warn")
    lines = cosim.stderr.splitlines()
    assert lines[0] == "plant: warning: it rattles [2J at 0.50 (-3 of many, 0.5%)"
    assert len(lines) == 51 and "--verbose" in lines[-1]
    cosim(rig(2), "--set=fault=stray")
    assert "50% done (unreadable)" in cosim.stderr
    cosim(rig(2), "--set=fault=doubles")
    assert " ".join(map(str, range(1, 21))) + " doubles" in cosim.stderr


def test_a_flood_on_the_plants_standard_output_is_cut(cosim, rig):
    cosim(rig(2), "--set=loud=true")
    lines = cosim.stderr.splitlines()
    assert len(lines) == 51 and lines[1].startswith("step 0.0") and "--verbose" in lines[-1]


def test_a_hung_plant_can_be_interrupted(cosim, rig):
    process = cosim.start(rig(3), "--set=fault=hang")
    assert "stuck" in process.stderr.readline()
    process.send_signal(signal.SIGINT)
    assert len(cosim.finish(process, 1)) == 6 and "interrupted" in cosim.stderr


def test_a_hung_plant_does_not_outlive_a_killed_master(cosim, rig):
    with cosim.start(rig(3), "--set=fault=hang") as process:
        assert "stuck" in process.stderr.readline()
        worker = os.pidfd_open(int(process.stderr.readline()))
        process.kill()
    assert select.select([worker], [], [], 60)[0]


@pytest.mark.parametrize(
    ("flag", "status", "words"),
    [
        ("--connect=position=Positoin", 1, 'no variable "Positoin"; the nearest that would fit: "position"'),
        ("--connect=position=höhe", 1, 'would fit: "gauge.höhe"'),
        ("--connect=force=velocity", 1, "an input needs a floating-point input"),
        ("--connect=position=force", 1, "a state needs a numeric variable that is no input"),
        ("--connect=position=x", 1, '"x" is an array of shape [2]; name one of its entries, such as x[1]'),
        ("--connect=position=x[3]", 1, "array of shape [2]"),
        ("--connect=place=position", 2, "the controller has position, velocity, force"),
        ("--set=mas=1", 1, 'the nearest that would fit: "mass"'),
        ("--set=mass=nan", 1, '"mass" takes a finite number, not "nan"'),
        ("--set=small=128", 1, "fits 8 bits"),
        ("--set=loud=maybe", 1, "true or false"),
        ("--set=gauge.höhe=1", 1, "only parameters, inputs and variables with a start value"),
        ("--set=n=-3", 1, '"n" takes a whole number, 0 or more'),
        ("--set=x=1,2,3", 1, '"x" has 2 entries, and 3 values are given'),
        ("--interface=me", 1, "the FMU is for co-simulation only"),
        ("--interface=both", 2, "expected cs (co-simulation) or me"),
        ("--tolerance=0", 2, "--tolerance"),
        ("--setpoint=0:1", 2, "no [setpoint] table"),
        ("--set=mass", 2, "expected NAME=VALUE"),
        ("--substeps=0", 2, "--substeps"),
        ("--start=9", 2, "after the start"),
        ("--start=-1e12", 1, "the limit for this controller is 10000000"),
    ],
)
def test_wrong_flags_are_named(cosim, rig, flag, status, words):
    assert cosim(rig(3), flag, status=status) is None
    assert words in cosim.stderr and cosim.stdout == ""


def test_every_missing_name_is_listed_and_an_input_is_driven_once(cosim, rig):
    cosim(rig(2), "--connect=pump 1=force", "--connect=der=force", problem="tanks", status=1)
    assert cosim.stderr.count("the plant has no variable") == 3 and "connected to two inputs" in cosim.stderr
