"""in_pyfmi.py STEP STOP MEASUREMENT... runs plant.fmu and controller.fmu under PyFMI's master."""

import sys

import numpy as np
from pyfmi import Master, load_fmu

step, stop, *measured = sys.argv[1:]
plant, controller = (load_fmu(f"{name}.fmu", kind="CS") for name in ("plant", "controller"))
controller.set("inflow_start", 0.2)
wires = [(plant, name, controller, name) for name in measured] + [(controller, "inflow", plant, "inflow")]
options = {"step_size": float(step), "result_handling": "memory"}
result = Master([plant, controller], wires).simulate(final_time=float(stop), options=options)
np.savetxt("level.txt", np.column_stack([result[plant]["time"], result[plant]["level"]]))
