"""pwq.linearize."""

import numpy as np
import pwq
import pytest
import zoo as plants


def test_a_model_is_taken_and_designed_for(zoo, tmp_path):
    options = {"disturbances": "F0", "hold": {"h": 0.7, "Tc": None}, "set": {"F0": np.float64(0.11)}}
    model = pwq.linearize(zoo("reactor", 3), tmp_path / "reactor.toml", sample_time=1, **options)
    exact = plants.jacobian(plants.reactor, np.concatenate([model.x, model.u, model.d]))
    assert np.allclose(np.block([[model.A, model.B, model.E], [model.C, model.D, 0]]), exact, 1e-6, 1e-11)
    assert model.x[2] == 0.7 and model.u == pytest.approx([300, 0.11]) and model.inputs == ["Tc", "F"]
    assert model.problem == (tmp_path / "reactor.toml").read_text() and model.uncontrollable.size == 0

    with pwq.design(**model.keywords(u_min=[285, 0.05], u_max=[315, 0.15], units=0)) as controller:
        assert controller.step(model.x) == pytest.approx(model.u)
        assert controller.step(model.x + [0, 0, 0.05])[1] > 0.112


def test_a_file_that_exists_is_replaced_only_on_request(zoo, tmp_path):
    path = tmp_path / "spring.toml"
    path.write_text("mine")
    with pytest.raises(pwq.ProblemError, match="already exists"):
        pwq.linearize(zoo("spring", 2), path, sample_time=1)
    assert path.read_text() == "mine"
    assert pwq.linearize(zoo("spring", 2), path, sample_time=1, overwrite=True).problem == path.read_text()
    assert "[limits]" in path.read_text()


def test_arrays_warnings_and_errors(zoo):
    model = pwq.linearize(
        zoo("chain", 3), sample_time=1, set={"n": 3, "rate": np.array([1, 2, 3])}, hold=["u"]
    )
    assert model.poles == pytest.approx([-1, -2, -3]) and model.C.shape == (0, 3) and model.E.shape == (3, 0)
    with pytest.warns(UserWarning, match="the mode at 2 cannot be controlled"):
        assert pwq.linearize(zoo("split", 2), sample_time=1, set={"pole": 2}).uncontrollable == [2]
    with pytest.raises(pwq.ProblemError, match="no equilibrium was found"):
        pwq.linearize(zoo("split", 2), sample_time=1, set={"drift": 1})
    with pytest.raises(pwq.ArgumentError, match="above 0"):
        pwq.linearize(zoo("split", 2), sample_time=-1)
