from pathlib import Path

import nbformat
from nbclient import NotebookClient

# What the notebook's text claims, checked in its own kernel.
CLAIMS = """
assert controller.certificate["verdict"] == own.certificate["verdict"] == "proved"
assert np.array_equal(own.network["W"], unpack(fit.x)[0])
assert runs["pwq"].cost < 1.005 * runs["mpc"].cost and runs["pwq"].max_violation < 1e-8
assert runs["lqr"].max_violation > 0.01
assert np.allclose(temperature[[74, 149, 224, 299]], [40, 72, 30, 30], atol=0.3)
assert abs(target[149] - 72) < 0.3
assert 0 <= power.min() and power.max() <= 100 and abs(np.diff(power)).max() <= 10 + 1e-12
assert (early >= floor - 1e-6).all() and (floor - late).max() > 20 and early[75] < 21
"""


def test_the_tour_runs_and_shows_what_it_says(tmp_path):
    notebook = nbformat.read(Path(__file__).with_name("tour.ipynb"), as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    kinds = {kind for output in outputs for kind in output.get("data", {})}
    assert {"image/png", "text/html"} <= kinds
    assert any("% " in output.get("text", "") and "\r" in output.text for output in outputs), "no progress"
    assert (tmp_path / "double_integrator.fmu").exists()
