"""The generated C on an emulated Cortex-M4F, around the Crazyflie quadrotor."""

import json
import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from emulator import BOARD, HERE, Array, Run, announced, call, export, footprint

ROOT = HERE.parents[2]
PWQ = ROOT / "build/bin/pwq"
PROBLEM = ROOT / "examples/cases/crazyflie.toml"
TABLES = tomllib.loads(PROBLEM.read_text())
A, B = (np.array(TABLES["plant"][key], dtype=float) for key in "AB")
INPUT_LIMIT, STATE_LIMIT = TABLES["limits"]["u_max"], TABLES["limits"]["x_max"]
STEPS = 120
MEMORY = {"light": (48_000, 4_000), "full": (128_000, 64_000)}  # flash, and RAM

STARTS = np.random.default_rng(1).uniform(TABLES["region"]["x_min"], TABLES["region"]["x_max"], (6, len(A)))
# It climbs faster than the limit allows, and than one step can brake.
PAST_LIMIT = np.array([1, -1, 0, 0.2, 0, 0, 0, 0, 6.5, 0, 0, 0])


@dataclass(frozen=True)
class Image:
    guard: str
    summary: str
    side: list[Path]
    runs: list[Run]  # from STARTS, then from PAST_LIMIT


@pytest.fixture(scope="module")
def controller() -> Path:
    return Path(call("bash", "capi/test/design.sh", PROBLEM, folder=ROOT).strip())


@pytest.fixture(scope="module", params=MEMORY)
def image(
    request: pytest.FixtureRequest, controller: Path, tmp_path_factory: pytest.TempPathFactory
) -> Image:
    folder = tmp_path_factory.mktemp(request.param)
    summary = export(PWQ, controller, folder, request.param)
    side = BOARD.exported(folder, "-O2")
    pushes = [np.vstack([start, np.zeros((STEPS - 1, len(A)))]) for start in [*STARTS, PAST_LIMIT]]
    return Image(
        request.param, summary, side, BOARD.close_loops(BOARD.link(side, folder / "loop"), A, B, pushes)
    )


def library(controller: Path, start: Array) -> tuple[Array, float]:
    """Returns the moves of the library's own loop, and their cost."""
    x0 = ",".join(map(str, start))
    run = json.loads(call(PWQ, "simulate", controller, f"--x0={x0}", "--steps", STEPS, "--json"))
    return np.array(run["u"]), run["cost"]


def cost(run: Run) -> float:
    return float(np.sum(run.x**2 * TABLES["cost"]["Q"]) + np.sum(run.u**2 * TABLES["cost"]["R"]))


def test_the_meter_counts_exactly(tmp_path: Path) -> None:
    def measured(nops: int, stack: int) -> Run:
        body = (
            f"sub sp, #{stack}; str r0, [sp]; add sp, #{stack}; .rept {nops}; nop; .endr; movs r0, #0; bx lr"
        )
        source = tmp_path / "side.c"
        step = f'__attribute__((naked)) void side_step(void) {{ __asm__("{body}"); }}'
        source.write_text(f"void side_reset(void) {{}}\n{step}\n")
        [run] = BOARD.replay(
            BOARD.link([BOARD.compile(source, tmp_path)], tmp_path / "loop"), 1, [np.zeros((9, 1))]
        )
        return run

    short, long = measured(0, 8), measured(1001, 400)
    assert set(long.instructions - short.instructions) == {1001}
    assert 5 <= short.instructions[0] <= 10  # its own five, and the call
    assert (set(short.stack), set(long.stack)) == ({8}, {400})


def test_the_loop_is_the_librarys(image: Image, controller: Path) -> None:
    for start, run in zip(STARTS, image.runs, strict=False):
        moves, expected = library(controller, start)
        assert cost(run) == pytest.approx(expected, rel=1e-3)
        assert np.abs(run.u - moves).max() < 1e-3 * INPUT_LIMIT
        assert np.abs(run.x).max() <= STATE_LIMIT * (1 + 1e-4)
        assert run.status.max() <= 1
    assert np.max([np.abs(run.u).max() for run in image.runs]) == INPUT_LIMIT


def test_it_comes_back_from_past_a_limit(image: Image, controller: Path) -> None:
    run = image.runs[-1]
    assert run.status[0] == 2 and run.status[-1] == 0
    assert np.abs(run.x[-1]).max() < 1e-3
    if image.guard == "full":
        assert cost(run) == pytest.approx(library(controller, PAST_LIMIT)[1], rel=1e-3)


def test_it_fits_and_says_how_much_it_needs(image: Image) -> None:
    measured, stack = footprint(image.side), max(run.stack.max() for run in image.runs)
    flash, ram = MEMORY[image.guard]
    assert measured.flash <= flash and measured.ram + stack * (image.guard == "full") <= ram
    printed, printed_stack = announced(image.summary)
    assert printed.flash == pytest.approx(measured.flash, rel=0.25)
    assert 0 <= measured.ram - printed.ram < 200  # the C library's errno
    assert stack <= printed_stack <= 3 * stack
