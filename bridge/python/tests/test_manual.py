import re


def test_the_manuals_examples_run(root, tmp_path, monkeypatch, capsys):
    examples = re.findall(r"```python\n(.*?)```", (root / "docs/python.md").read_text("utf-8"), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in examples:
        exec(example, names)
    assert capsys.readouterr().out.startswith("proved 9.955")
    assert abs(names["response"].outputs[:, -1]).max() < 1e-6
    assert abs(names["run"].y[-1, 0] - 40) < 0.01
