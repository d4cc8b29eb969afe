from pathlib import Path

import pytest
from openmodelica import omc

HERE = Path(__file__).resolve().parent


@pytest.fixture(scope="session")
def plants(tmp_path_factory):
    """A folder with Motor.fmu, exported with the defaults, and Tank.fmu, whose co-simulation has CVODE."""
    folder = tmp_path_factory.mktemp("plants")
    omc(
        folder,
        [HERE / "Plants.mo"],
        f'setEnvironmentVar("CMAKE_TOOLCHAIN_FILE", "{HERE}/unoptimised.cmake")',
        'buildModelFMU(Plants.Motor, fmuType = "me_cs", fileNamePrefix = "Motor")',
        'setCommandLineOptions("--fmiFlags=s:cvode --fmuRuntimeDepends=none")',
        'buildModelFMU(Plants.Tank, fmuType = "me_cs", fileNamePrefix = "Tank")',
    )
    return folder
