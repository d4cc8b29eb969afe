"""The harness, on small plants. Nothing here depends on how long a step takes."""

import json
import re
import shutil
import subprocess
from dataclasses import replace

import cases
import daqp_peer
import generated
import numpy as np
import preview
import pytest
import riding
import studies
import tables
import terminal
import tracking
from compare import Effort
from daqp_peer import Peer, checked_forms
from recording import Recording
from tools import PLANTS, ROOT, BenchError, Design, design, exact

PLANT = "double_integrator"


def bench(*arguments):
    command = ["bash", "examples/bench/run.sh", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bench")
    page = shutil.copy(ROOT / "docs/benchmarks.md", folder)
    done = bench(PLANT, "--seconds=0.01", "--soak=1000", "--json", folder / "bench.json", "--update", page)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture(scope="module")
def recording(folder):
    return Recording(design(PLANTS / f"{PLANT}.toml").controller, "pwq", 100, folder)


def test_results(folder):
    entries = json.loads((folder / "bench.json").read_text())
    assert [(entry["plant"], entry["guard"]) for entry in entries] == [(PLANT, False), (PLANT, True)]
    for entry in entries:
        assert all(np.isfinite(entry[f"{side}_ns"]) for side in ("pwq", "pwq_batch", "c", "daqp", "osqp"))
        assert entry["steps"] >= entry["starts"] == 1000
        assert entry["c_differing_share"] == 0
        assert entry["daqp_horizon"] == 6 and entry["daqp_error"] < 1e-9
        assert entry["daqp_lost"] == entry["daqp_terminal_lost"] == entry["pwq_lost"] == 0
        assert abs(entry["daqp_excess"]) < 1e-9
        assert -1e-9 < entry["daqp_shortest_excess"] <= 0.005


def test_tables_reach_the_page(folder):
    places = dict(
        re.findall(r"<!-- table: (\w+) -->(.*?)<!-- end -->", (folder / "benchmarks.md").read_text(), re.S)
    )
    for name in ("speed", "tails", "costs", "generated"):
        assert f"| {PLANT} |" in places[name] and "| spiral |" not in places[name]


def test_runs_are_noisy_and_outside_the_unconstrained_set(recording):
    r = recording
    states, limited = np.vstack(r.runs), False
    for _ in range(50):
        moves, states = states @ r.K.T, states @ (r.A - r.B @ r.K).T
        limited |= (np.abs(moves).max(axis=1) > 2) | (np.abs(states).max(axis=1) > 3)
    assert np.all(limited)
    unforced = np.array([0.6, -0.4]) / np.hypot(0.6, 0.4)
    noise = np.concatenate([(run[1:] - run[:-1] @ r.A.T) @ unforced for run in r.runs])
    assert noise.std() == pytest.approx(0.003, rel=0.3)


@pytest.mark.parametrize("plant", ["room", "walk"])
def test_daqp_gets_the_same_preview(folder, plant):
    r = preview.Recording(plant, design(preview.PLANTS / f"{plant}.toml").controller, folder)
    assert abs(r.excess(r.piqp_policy(40))) < 1e-6 and abs(r.excess(lambda k, _: r.moves[k])) < 0.01
    assert checked_forms(r, preview.Peer(12))


def test_daqp_is_right_in_every_form(recording):
    assert len(checked_forms(recording, Peer(6))) == 4


def test_a_wrong_peer_stops_the_benchmark(recording, monkeypatch):
    monkeypatch.setattr(
        recording, "inputs", type(recording.inputs)(np.eye(1), np.array([-2.1]), np.array([2.1]))
    )
    with pytest.raises(BenchError, match="differ"):
        checked_forms(recording, Peer(6))


def test_headline_is_against_the_faster_daqp(folder):
    for entry in json.loads((folder / "bench.json").read_text()):
        assert entry["daqp_faster_ns"] == min(entry["daqp_ns"], entry["daqp_shifted_ns"])
    peer = {"plant": "masses4", "daqp_ns": 900, "daqp_faster_ns": 600, "daqp_faster_horizon": 20}
    peer |= {"daqp_shortest_ns": 300, "daqp_shortest_horizon": 4}
    row, _ = tables.speed([[peer | {"pwq_ns": ns} for ns in (100, 200)]]).rows
    assert (row["DAQP (N)"], row["DAQP/on"], row["shortest/on"]) == ("600 (20)", "3.00", "1.50")
    assert row["on/off"] == "2.00"


@pytest.fixture(scope="module")
def pendulum(folder):
    """An unstable plant, from which a short horizon loses starts."""
    return Recording(design(PLANTS / "pendulum.toml", "--units=0").controller, "none", 20, folder)


def test_the_shortest_horizon_is_fitted_on_other_starts(pendulum, folder):
    others = Recording(pendulum.controller, "none", 20, folder, seed=daqp_peer.FITTING_SEED)
    assert not np.isin(others.given[0], pendulum.given[0]).any()
    horizon = daqp_peer.shortest(pendulum, 20).horizon
    enough, short = (others.cost(Peer(steps).file(others, False)) for steps in (horizon, horizon - 1))
    assert enough.lost == 0 and enough.excess <= 0.005
    assert short.lost > 0 or short.excess > 0.005


def test_the_terminal_set_is_where_lqr_keeps_the_limits(recording):
    r, model = recording, recording.model()
    limits = terminal.as_limits(model, terminal.admissible_set(model))
    states = np.random.default_rng(0).uniform(-3, 3, (2000, 2))
    values, keeps = states @ limits.rows.T, True
    inside = np.all((values >= limits.low) & (values <= limits.high), axis=1)
    for _ in range(50):
        moves, states = states @ r.K.T, states @ (r.A - r.B @ r.K).T
        keeps &= (np.abs(moves).max(axis=1) <= 2) & (np.abs(states).max(axis=1) <= 3)
    assert 0 < inside.sum() < len(inside) and np.array_equal(inside, keeps)


def test_with_a_terminal_set_no_shorter_horizon_recovers_every_start(recording):
    peer = daqp_peer.with_terminal_set(recording)
    assert recording.cost(peer.file(recording, False)).lost == 0
    assert recording.cost(replace(peer, horizon=peer.horizon - 1).file(recording, False)).lost > 0


def test_runs_with_noise_and_without_reach_the_tables_of_riding(recording, folder):
    designed, pairs = Design(recording.controller), []
    quiet = Recording(designed.controller, "pwq", 50, folder, noise=False)
    for name, noise in ((PLANT + riding.NOISELESS, False), (PLANT, True)):
        r = Recording(designed.controller, "pwq", 50, folder, noise)
        unforced = np.concatenate([(run[1:] - run[:-1] @ r.A.T) @ [0.6, -0.4] for run in r.runs])
        assert (np.abs(unforced).max() > 1e-9) == noise
        pairs.append(riding.compare(name, designed, r, quiet, Effort(0.01, quick=True, generated=False)))
    speed, costs = riding.tables(pairs)
    assert [(row["plant"], row["noise"]) for row in speed.rows] == [(PLANT, "no"), (PLANT, "yes")]
    assert [row["plant"] for row in costs.rows] == [PLANT]


@pytest.fixture(scope="module")
def untrained(folder):
    """A folder of controllers that are quick to design."""
    for problem in (tracking.PLANTS / "heaters.toml", cases.FOLDER / "cart_past_limit.toml"):
        shutil.copy(design(problem, "--units=0").controller, folder / f"{problem.stem}.pwq")
    return folder


@pytest.fixture
def heaters(untrained, tmp_path):
    return tracking.Recording(untrained / "heaters.pwq", 1, tmp_path)


def test_tracking_plants_and_cases_reach_the_results_and_the_page(untrained, tmp_path):
    page = tmp_path / "page.md"
    shutil.copy(ROOT / "docs/benchmarks.md", page)
    small = ["--controllers", untrained, "--seconds=0.01", "--runs=1", "--starts=2"]
    done = bench("heaters", "cart_past_limit", *small, "--json", tmp_path / "b.json", "--update", page)
    assert done.returncode == 0, done.stderr
    off, on = json.loads((tmp_path / "b.json").read_text())
    assert (off["guard"], on["guard"], on["steps"], on["daqp_horizon"]) == (False, True, 250, 20)
    assert on["daqp_error"] < 1e-6 and 0 < on["limited_share"] < 1
    assert on["daqp_shortest_horizon"] < 20 and on["daqp_shortest_lost"] == on["pwq_lost"] == 0
    [case] = json.loads((tmp_path / "b-cases.json").read_text())["cases"]
    assert case["lost"] == 0 < case["test_starts"]
    assert case["kinds"]["region"]["recoveries"] == 0 < case["kinds"]["past a limit"]["recoveries"]
    assert 0 < case["mean"] <= case["worst"]
    assert page.read_text().count("| heaters |") == 3 and page.read_text().count("| cart_past_limit |") == 1


def test_daqp_is_right_about_a_moving_target_with_soft_rows(heaters):
    assert len(checked_forms(heaters, Peer(20))) == 4
    heaters.core = replace(heaters.core, limits=heaters.core.limits[: heaters.core.hard])
    with pytest.raises(BenchError, match="differ"):
        checked_forms(heaters, Peer(20))


def test_daqp_behind_the_tracker_answers_the_recorded_questions(heaters, monkeypatch):
    monkeypatch.setenv("PEER_CFLAGS", "-O1")
    whole = Peer(3, tracker=generated.tracker(heaters))
    assert len(checked_forms(heaters, whole)) == 4
    heaters.given[3] = heaters.given[3] + 0.5
    heaters.write("other-signals")
    with pytest.raises(BenchError, match="differ"):
        checked_forms(heaters, whole)


def test_a_replay_that_leaves_the_recorded_run_stops_the_benchmark(heaters):
    heaters.check_replay()
    heaters.inputs[1] = heaters.inputs[1].copy()
    heaters.inputs[1][100, 0] += 0.01
    with pytest.raises(BenchError, match="leaves the recorded run"):
        heaters.check_replay()


def test_piqp_and_pwq_agree_on_the_long_plan(folder):
    solved = cases.solve_once(cases.jerk_at(100, folder))
    assert solved["value"] == pytest.approx(1257124.8) and solved["horizon"] > 500


def test_held_states_are_unrecoverable(folder):
    timed = exact("held", design(cases.pendulums(36, True, folder), "--units=0").controller)
    assert timed["recoveries"] == timed["steps"] == 60 and timed["first"] > 0 and timed["worst"] > 0


def test_chain_of_two_is_masses2(tmp_path):
    def optimum(problem):
        command = [ROOT / "build/bin/pwq", "solve", problem, "--x=2,-1,0,0", "--json"]
        return json.loads(subprocess.check_output(command))["value"]

    assert optimum(studies.chain(2, [0], 1.5, tmp_path)) == pytest.approx(optimum(PLANTS / "masses2.toml"))


def test_a_missing_controller_is_named(folder):
    done = bench(PLANT, "--quick", "--controllers", folder)
    assert done.returncode == 1 and f"{PLANT}.pwq" in done.stderr and "Traceback" not in done.stderr
