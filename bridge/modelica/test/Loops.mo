package Loops "What users build around the blocks of the tanks and of the kiln"
  block Linear "As the standard library's StateSpace, its outputs depend on its inputs whatever D holds"
    parameter Real A[:, :], B[:, :], C[:, :], D[:, :], xOp[:], uOp[:], x0[:];
    parameter Boolean atRest = false;
    input Real u[size(B, 2)];
    Real x[size(A, 1)];
    output Real y[size(C, 1)];
  initial equation
    if atRest then
      der(x) = zeros(size(A, 1));
    else
      x = x0;
    end if;
  equation
    der(x) = A * (x - xOp) + B * (u - uOp);
    y = C * x + D * u;
  end Linear;

  partial model Levels
    Linear plant(A = [-0.6, 0.5, 0; 0.5, -1.1, 0.5; 0, 0.5, -0.7], B = [1, 0; 0, 0; 0, 0.8], C = identity(3),
      D = zeros(3, 2), xOp = {1, 0.8, 0.6}, uOp = {0.2, 0.25}, x0 = {1.5, 0.1, 0.1});
    Tanks.Controller c;
  end Levels;

  model Regulator
    extends Levels;
  equation
    {c.it_s_left_100_d, c.end_1, c.hohe_3} = plant.y;
    plant.u = {c.pump_1, c.der_1};
  end Regulator;

  model Sampled "A sampler and a hold as the standard library writes them, at the block's own instants"
    extends Levels;
    parameter Boolean sampler = false, hold = false annotation(Evaluate = true);
    discrete Real sampled[3](each start = 0, each fixed = true), held[2](each start = 0, each fixed = true);
  equation
    when sample(0, 0.3) then
      sampled = plant.y;
    end when;
    {c.it_s_left_100_d, c.end_1, c.hohe_3} = if sampler then sampled else plant.y;
    when sample(0, 0.3) then
      held = {c.pump_1, c.der_1};
    end when;
    plant.u = if hold then pre(held) else {c.pump_1, c.der_1};
  end Sampled;

  partial model Fired "The measured disturbance is the plant's third input"
    Linear plant(A = [-0.9, 0.3, 0, 0; 0.6, -0.8, 0.1, 0; 0, 0.4, -0.7, 0; 0.2, 0, 0, -1.2],
      B = [1, -0.2, 0; 0, 0, 0.3; 0, -0.6, 0.2; 0, 0.9, 0], C = [0, 1, 0, 0; 0, 0, 1, 0; 0, 0, 0, 1],
      D = [0, 0, 0; 0, 0, 0; 0, 0.25, 0], xOp = {9, 7, 5, 3}, uOp = {2, 1.5, 1.25}, x0 = {9, 7, 5, 3});
    Prompt.Controller c;
  equation
    {c.wall_A_1, c.Stuck, c.draught} = plant.y;
    {c.wall_A_1_setpoint, c.Stuck_setpoint} = if time < 0.75 then {7, 5} elseif time < 8.85 then {7.6, 5.2} else {9, 4};
    c.status_1 = if time < 5.85 then 1.25 else 2;
    when sample(0, 0.3) then
      plant.u[3] = c.status_1;
    end when;
  initial equation
    pre(plant.u[3]) = 1.25;
  end Fired;

  model Tracker
    extends Fired;
  equation
    plant.u[1:2] = {c.gas, c.fan};
  end Tracker;

  model Actuated "The actuators lose a tenth, and the gas is limited by a ramp"
    extends Fired(c(useApplied = true, useLimits = true));
  equation
    plant.u[1:2] = 0.9 * {c.gas, c.fan};
    c.uApplied = plant.u[1:2];
    c.uMin = {1, 0};
    c.uMax = {2.2 + time / 100, 3};
  end Actuated;

  model Blinded "Two sensors drop out for a while, and the actuators lose a tenth"
    extends Fired(c(useValid = true, useMargins = true));
  equation
    plant.u[1:2] = 0.9 * {c.gas, c.fan};
    c.valid = {time < 1.35 or time > 3.75, true, time < 2.85 or time > 4.35};
  end Blinded;

  model All
    Regulator regulator, lateRegulator(c(startTime = 0.6, uStart = {0.3, 0.1}), plant(atRest = true));
    Tracker tracker, lateTracker(c(startTime = 0.6, uStart = {2.3, 1.1}), plant(atRest = true));
    Sampled sampled(sampler = true), held(hold = true), sampledAndHeld(sampler = true, hold = true, c(direct = true));
    Actuated actuated;
    Blinded blinded;
  end All;
end Loops;
