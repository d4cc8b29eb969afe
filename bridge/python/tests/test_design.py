import json
import os
import signal
import subprocess
import sys
import tomllib
import zipfile

import control
import numpy as np
import pwq
import pytest
from pwq._problem import _PLACES, Keys, problem_file

A, B = np.array([[1, 1], [0, 1]]), np.array([[0.4], [0.6]])
REST = {"Q": 1, "R": 0.1, "u_min": -2, "u_max": 2, "x_min": -3, "x_max": 3}
# A plant that designs in an instant.
SCALAR = {"A": 0.9, "B": 1, "Q": 1, "R": 1, "u_min": -1, "u_max": 1, "x_min": -5, "x_max": 5}


def tables(controller):
    return tomllib.loads(controller.to_bytes().decode())


def test_arrays_give_the_same_controller_as_the_file(integrator):
    seen = []
    names = {"states": ["position", "velocity"], "inputs": ["force"], "x0": [2, -2], "steps": 100}
    keys = {"A": np.asfortranarray(A), "B": B, "units": np.int64(15), **REST, **names}
    controller = pwq.design(**keys, progress=lambda *report: seen.append(report))
    assert controller.to_bytes() == integrator.to_bytes()
    assert len({stage for stage, _ in seen}) > 1 and all(0 <= done <= 1 for _, done in seen)


def test_every_keyword_reaches_its_place_in_the_file(capsys, tmp_path):
    keys = {
        **SCALAR,
        **{"sample_time": 0.5, "continuous": False, "x_op": 0.5, "u_op": 0.25, "x0": 1, "steps": 7},
        **{"states": ['a "b" \\ é'], "inputs": ["c"], "state_units": ["m"], "input_units": ["N"]},
        **{"limits_C": 2, "y_min": -9, "y_max": 8, "G": 3, "g_min": -2.5, "g_max": 2},
        **{"region_min": -1, "region_max": 3, "successor_set": "limits", "max_horizon": 30},
        "max_work": 5e6,
        **{"units": 2, "seed": 5, "sampling": "grid"},
    }
    more = {
        **{"C": 4, "D": 0.125, "outputs": ["y"], "output_units": ["K"], "y_op": 3, "input_delay": 1},
        **{"E": 0.3, "disturbances": ["d"], "disturbance_units": ["W"], "d_op": 6, "d_min": 5, "d_max": 7},
        **{"Qy": 5, "R_rate": 0.7, "N": 0.01, "du_min": -0.4, "du_max": 0.6},
        **{"limits_D": 0.2, "x_soft": True, "y_soft": 80},
        **{"tracked": ["y"], "setpoint_min": 2, "setpoint_max": 4.5, "offset_free": True},
        **{"measured": ["y"], "measurement_noise": 0.02, "process_noise": 0.03, "disturbance_noise": 0.04},
        **{"setpoint_schedule": [[1, 3.5]], "disturbance_schedule": [[2, 6.5]]},
    }
    cases = [keys, keys | more | {"disturbance_model": "input"}, keys | more | {"Bd": 1.5, "Cd": 0.1}]
    ahead = {"moving": ["c_max"], "limit_schedule": [[1, 0.5]]}
    cases += [keys | more | ahead | {"preview_steps": 3, "preview_signals": ["d"]}]
    paths = {"sample_time": 1, "Qy": 1, "R": 1, "dead_time": 2}
    cases += [
        SCALAR | {"f": 0.1},
        paths | {"gain": 2, "time_constant": 3},
        paths | {"num": [2], "den": [3, 1]},
    ]
    scheduled = ["parameter", "parameter_unit", "points"]  # test_schedule.py has these
    assert set(scheduled).union(*cases) == _PLACES.keys() == Keys.__annotations__.keys()
    for case in cases:
        if case is keys:
            stored = tables(pwq.design(**case, progress=True))
        else:  # a solve shows in less time that the command takes them
            assert pwq.solve(**case, x=0.5).feasible
            stored = tomllib.loads(problem_file(None, case, tmp_path).read_text("utf-8"))
        for key, value in case.items():
            table, name = _PLACES[key].split(".")
            assert np.ravel(stored[table][name]).tolist() == np.ravel(value).tolist(), key
    assert "%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("dt", "keys", "expected"),
    [(0.1, {}, (False, 0.1)), (True, {}, (False, 1)), (0, {"sample_time": 0.2}, (True, 0.2))],
)
def test_a_state_space_brings_its_time_base_and_names(dt, keys, expected):
    system = control.ss(-0.5, 2, 7, 0, dt, states=["level"], inputs=["flow"])
    plant = tables(pwq.design(system, **REST, **keys, units=1))["plant"]
    assert (plant["continuous"], plant["sample_time"]) == expected
    assert (plant["A"], plant["B"], plant["states"], plant["inputs"]) == (
        [[-0.5]],
        [[2]],
        ["level"],
        ["flow"],
    )


@pytest.mark.parametrize(
    ("problem", "keys", "error", "words"),
    [
        (None, {**SCALAR, "R": 0}, pwq.ProblemError, "^cost.R: R is singular"),
        (None, {**SCALAR, "A": [[1, 1], [0]]}, pwq.ProblemError, "A"),
        (None, {**SCALAR, "A": np.nan}, pwq.ProblemError, "nan"),
        (None, {**SCALAR, "A": np.array([[1j]])}, pwq.ProblemError, "A must hold real numbers"),
        (None, {**SCALAR, "umax": 1}, TypeError, "did you mean 'u_max'"),
        (None, {**SCALAR, "Np": 10}, TypeError, "'Np'; there is no horizon to choose"),
        (None, {**SCALAR, "setpoint": 1}, TypeError, "give tracked, setpoint_min"),
        (control.tf([1, 0, 0], [1, 1]), {"sample_time": 1}, pwq.ProblemError, "improper"),
        (control.tf(2, 1), {"sample_time": 1}, pwq.ProblemError, "no pole and no dead time"),
        (control.ss(1, 1, 1, 0, 1), {**REST, "disturbances": "w"}, pwq.ProblemError, "not 'w'"),
        (None, {**SCALAR, "units": -1}, pwq.ArgumentError, "units"),
        (None, {**SCALAR, "network": ([[1]], [0.5], [1])}, pwq.ProblemError, "below 0"),
        ("none.toml", {}, pwq.ProblemError, "none.toml"),
        ("none.toml", {"Q": 1}, TypeError, "Q cannot be given"),
        (A, {}, TypeError, "A=..."),
        (control.ss(1, 1, 1, 0), REST, pwq.ProblemError, "sample_time"),
        (control.ss(1, 1, 1, 0, 0.1), {**REST, "sample_time": 1}, pwq.ProblemError, "has its own"),
    ],
)
def test_a_bad_problem_names_its_fault(problem, keys, error, words):
    with pytest.raises(error, match=words) as caught:
        pwq.design(problem, **keys)
    assert "pwq-" not in str(caught.value) and "Usage" not in str(caught.value)


def test_warnings_point_at_the_caller():
    with pytest.warns(UserWarning, match="x_max") as caught:
        controller = pwq.design(**SCALAR | {"x_max": 1e20, "x_min": [None]}, region_min=-1, region_max=1)
    assert caught[0].filename == __file__
    assert tables(controller)["limits"]["x_min"] == [-np.inf]


def test_a_network_is_kept_as_given(tmp_path):
    network = {"W": np.array([[1.0], [-1.0]], dtype=np.float32), "b": [-1.9, -1.9], "r": np.array([0.1, 0.3])}
    np.savez(tmp_path / "net.npz", **network)
    for form in network, tuple(network.values()), tmp_path / "net.npz":
        kept = pwq.design(**SCALAR, network=form).network
        assert all(np.array_equal(kept[key], network[key]) for key in network)


def test_certify_takes_an_edited_file_and_leaves_it_alone(root, tmp_path):
    text = pwq.design(**SCALAR, units=2).to_bytes().replace(b"u_max = [1.0]", b"u_max = [0.9]")
    edited = tmp_path / "edited.pwq"
    edited.write_bytes(text)
    with pytest.raises(pwq.FileError, match="certify"):
        pwq.Controller(edited)
    controller = pwq.certify(edited, effort=2)
    assert controller.step(-5) == [0.9] and edited.read_bytes() == text
    printed = subprocess.check_output([root / "build/bin/pwq", "certify", edited, "--effort=2", "--json"])
    tried = {"off_model": controller.off_model, "loop_margins": controller.loop_margins}
    assert controller.certificate | tried == {
        k: v for k, v in json.loads(printed).items() if k != "step_time"
    }


@pytest.mark.filterwarnings("ignore:with 3 units", "ignore:the loop costs")
def test_a_refuted_network_warns_and_still_gives_a_controller(root):
    network = root / "model/testdata/networks/spiral_trap.toml"
    with pytest.warns(UserWarning, match="keep the guard on.*refuted"):
        controller = pwq.design(root / "examples/plants/spiral.toml", network=network)
    with pytest.warns(UserWarning, match="keep the guard on.*refuted"):
        assert len(pwq.certify(controller).certificate["counterexample"]) == 2
    first, second = controller._repr_html_().split("refuted")
    assert "3 J(x0)" in first and "µs at worst" in first and "Counterexample" in second


def test_ctrl_c_stops_the_command_and_leaves_nothing(root, tmp_path):
    script = "import pwq, sys; pwq.design(sys.argv[1], progress=lambda *_: print(flush=True))"
    with subprocess.Popen(
        [sys.executable, "-c", script, root / "examples/plants/masses6.toml"],
        env=os.environ | {"TMPDIR": str(tmp_path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)  # to Python alone, as a notebook may
        assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
    assert not list(tmp_path.iterdir())


def test_solve(integrator):
    solution = pwq.solve(A=A, B=B, **REST, x=[2, -2])
    assert solution.feasible and solution.value == pytest.approx(9.956, abs=1e-3)
    assert solution.u.shape == (1,) and solution.gradient.shape == (2,)
    assert pwq.solve(integrator, x=np.array([[-2], [2]])).u == pytest.approx(-solution.u)
    assert pwq.solve(integrator, x=[3, 3]).reason == "limits"


def test_simulate(tanks):
    run = tanks.simulate([1.5, 0.1, 0.1], 30)
    assert (run.time.shape, run.x.shape, run.u.shape, run.status.shape) == ((31,), (31, 3), (30, 2), (30,))
    np.testing.assert_array_equal(tanks.step_batch(run.x[:-1])[0], run.u)
    assert tanks.simulate(policy="mpc").cost == pytest.approx(run.optimal_cost)
    assert tanks.simulate(steps=0).u.shape == (0, 2)
    for upset in {"noise": 0.01}, {"disturbance": [0.01, 0, 0]}, {"plant_error": 0.1}:
        costs = [tanks.simulate(steps=30, **upset, seed=seed).cost for seed in (1, 1, 2)]
        assert costs[0] == costs[1] != costs[2]
    pushed = tanks.simulate(pushes={3: [0, 2, 0]})
    assert pushed.max_violation > 0 and pwq.Status.INFEASIBLE in pushed.status
    assert tanks.simulate([9, 9, 9]).optimal_cost is None
    with pytest.raises(pwq.ArgumentError, match="expected 3 numbers"):
        tanks.simulate([1, 2])


def test_save_is_whole_or_nothing(tanks, tmp_path, monkeypatch):
    path = tmp_path / "é t.pwq"
    tanks.save(path)
    assert pwq.Controller(path).to_bytes() == tanks.to_bytes()
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", lambda _: os.close(-1))
    for target in path, tmp_path, tmp_path / "no/folder.pwq":
        with pytest.raises(pwq.FileError, match="cannot write"):
            tanks.save(target, overwrite=True)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


@pytest.mark.parametrize("method", ["save", "export_fmu", "report"])
def test_an_output_replaces_only_its_own_kind(integrator, tmp_path, method):
    path, write = tmp_path / "plant.fmu", getattr(integrator, method)
    with zipfile.ZipFile(path, "w") as plant:
        plant.writestr("modelDescription.xml", '<fmiModelDescription generationTool="OpenModelica"/>')
    for content in path.read_bytes(), b"[plant]\nA = 1\n":
        path.write_bytes(content)
        with pytest.raises(pwq.FileError, match="exists and is not"):
            write(path)
        assert path.read_bytes() == content
    write(path, overwrite=True)
    assert path.read_bytes() != content
    write(path)


@pytest.mark.parametrize(
    ("method", "example", "theirs"),
    [
        ("export_c", "t_main.c", "CMakeLists.txt"),
        ("export_c", "CMakeLists.txt", "t.c"),
        ("export_simulink", "t_demo.m", "t.pwq"),
        ("export_modelica", "t/Example.mo", "t/package.mo"),
    ],
)
def test_an_export_loses_no_file_and_no_edit(tanks, integrator, tmp_path, method, example, theirs):
    def files():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    getattr(integrator, method)(tmp_path, name="t")
    export = getattr(tanks, method)
    export(tmp_path, name="t")
    fresh = files()
    (tmp_path / example).write_bytes(fresh[tmp_path / example].replace(b"\n", b"\nmine\n", 1))
    edited = files()
    with pytest.warns(UserWarning, match=f"{example} may hold your edits"):
        export(tmp_path, name="t")
    assert files() == edited

    (tmp_path / theirs).write_text("within;\npackage t\nend t;\n")
    before = files()
    with pytest.raises(pwq.FileError, match=f"{theirs} is in the way"):
        getattr(integrator, method)(tmp_path, name="t")
    assert files() == before
    export(tmp_path, name="t", overwrite=True)
    assert files() == fresh


def test_exports(tanks, tmp_path):
    tanks.export_fmu(tmp_path / "t.fmu", fmi=3)
    assert b'fmiVersion="3' in zipfile.ZipFile(tmp_path / "t.fmu").read("modelDescription.xml")
    tanks.export_simulink(tmp_path, name="t")
    assert (tmp_path / "t.pwq").read_bytes() == tanks.to_bytes()
    tanks.export_modelica(tmp_path, name="T")
    assert "package T " in (tmp_path / "T/package.mo").read_text()
    tanks.report(tmp_path / "t.html")
    assert "<html" in (tmp_path / "t.html").read_text()
    with pytest.raises(pwq.FileError, match="t.pwq"):
        tanks.export_simulink(tmp_path / "t.pwq")


def test_exports_in_plain_c(tanks, tmp_path):
    assert "Guard: light" in " ".join(tanks.export_c(tmp_path, name="t", guard="light").split())
    assert "typedef double t_real" in (tmp_path / "t.h").read_text()
    tanks.export_c(tmp_path, name="t", single=True, guard="light")
    assert "typedef float t_real" in (tmp_path / "t.h").read_text()
    with pytest.raises(pwq.ArgumentError, match="full, light or off"):
        tanks.export_c(tmp_path, guard="none")
    tanks.export_fmu(tmp_path / "t.fmu", source=True)
    tanks.export_simulink(tmp_path, name="t", source=True)
    tanks.export_modelica(tmp_path, name="T", source=True)
    assert b"sources/t_fmu.c" in (tmp_path / "t.fmu").read_bytes() and (tmp_path / "t_sfunction.c").exists()
    assert (tmp_path / "T/Resources/Include/ctl_T.c").exists() and not list(tmp_path.rglob("*.so"))


def test_the_summary_keeps_names_as_text(tanks):
    page = tanks._repr_html_()
    assert "höhe &lt;3&gt;" in page and "<3>" not in page
    assert tanks.certificate["verdict"] in page and tanks.certificate["verdict"] in repr(tanks)
    assert page.index("With the guard on") < page.index("above optimal") < page.index("Verdict")


def test_an_interconnection_equals_simulate(tanks):
    derived, rest = tables(tanks)["derived"], tables(tanks)["operating_point"]
    plant = control.nlsys(
        lambda t, x, u, _: rest["x"] + derived["A"] @ (x - rest["x"]) + derived["B"] @ (u - rest["u"]),
        inputs=tanks.inputs,
        outputs=["a", "b", "c"],
        states=3,
        dt=0.3,
    )
    block = tanks.iosystem(name="pwq", inputs=["a", "b", "c"])
    assert block.dt == 0.3 and block.output_labels == tanks.inputs
    loop = control.interconnect([plant, block], inplist=[], outlist=["pwq"])
    for x0 in [1.5, 0.1, 0.1], [0.1, 1.4, 1.1]:
        run = tanks.simulate(x0, 30)
        response = control.input_output_response(loop, run.time[:-1], 0, x0)
        np.testing.assert_allclose(response.outputs.T, run.u, atol=1e-9, equal_nan=False)
    gain = tomllib.loads(tanks.to_bytes().decode())["derived"]["K"]
    np.testing.assert_allclose(control.linearize(block, [], [1, 0.8, 0.6]).D, -np.array(gain), rtol=1e-6)
