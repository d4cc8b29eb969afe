"""OpenModelica gives the Modelica block a preview."""

import numpy as np
import pwq
from openmodelica import simulate
from support import PWQ, run


def test_the_example_repeats_simulate(tmp_path):
    designed = run("bash", "capi/test/design.sh", "capi/test/ovens.toml").strip()
    run(PWQ, "export", "modelica", designed, "-o", tmp_path, "--name=Ovens")
    with pwq.Controller(designed) as loop:
        expected, blind = loop.simulate(), loop.simulate(preview=False)
    result = simulate(tmp_path, ["Ovens/package.mo"], "Ovens.Example", expected.time[-1])
    np.testing.assert_allclose(result.at(expected.time[:-1], "u"), expected.u, atol=1e-6, equal_nan=False)
    assert np.abs(expected.u - blind.u).max() > 0.1
