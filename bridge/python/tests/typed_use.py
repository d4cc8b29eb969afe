"""What a user's type checker must accept and refuse; mypy reports an ignore that is not needed."""

import numpy as np
import pwq

with pwq.design(A=np.eye(2), B=[[0.4], [0.6]], Q=1, R=0.1, x_max=[3, None], progress=print) as controller:
    force: float = controller.step([2, -2])[0]
    fell_back: bool = controller.status is pwq.Status.FALLBACK
    controller.simulate(policy="pid")  # type: ignore[arg-type]
    controller.setpoint = [1.0]
    force = controller.step([2], setpoint=1, disturbance=[0], applied=force)[0] + controller.target[0]
    controller.input_limits = (None, 1)
    controller.simulate(setpoint={0: [1], 10: [2]}, load={2.5: 0.1})
    controller.target = [1.0]  # type: ignore[misc, assignment]
pwq.design(A=1, B=1, Qy=1, R_rate=1, tracked=True, setpoint_min=-1, setpoint_max=1, measured=["x1"])
pwq.design(umax=2)  # type: ignore[call-arg]
