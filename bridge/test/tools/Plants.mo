package Plants "Plants as users export them from OpenModelica"
  model Tank "It starts at rest under whatever inflow it is given: at 1 m for 0.2"
    input Real inflow(unit = "m3/s", start = 0.2, min = 0, max = 0.6);
    output Real stirrer(unit = "rad/s") = 3, pump(unit = "rpm") = 4, valve(unit = "%") = 5;
    output Real water(unit = "degC", start = 6, fixed = true);
    output Real level(unit = "m") = volume / 2;
    Real volume(start = 2, min = 0, max = 4);
  initial equation
    der(volume) = 0;
  equation
    der(volume) = inflow - 0.2 * sqrt(volume / 2);
    der(water) = 6 - water;
  end Tank;

  model Shaft "Its dry friction has modes, as the standard library's has: once stuck, it stays so until the torque frees it"
    parameter Real J = 0.01, viscous = 0.002, dry = 0.05, breakaway = 0.08;
    parameter Real load = 0 "A torque that sets in once the shaft has turned";
    input Real torque;
    Real phi(start = 0, fixed = true), w(start = 0, fixed = true, stateSelect = StateSelect.always);
    Integer direction "0 while it is stuck";
    Boolean engaged(start = false, fixed = true);
  initial equation
    pre(direction) = sign(w);
  equation
    der(phi) = w;
    J * der(w) = if pre(direction) == 0 then 0 else torque - pre(direction) * dry - viscous * w - 1e-5 * w * abs(w)
      - (if engaged then load else 0);
    when phi > 0.1 then
      engaged = true;
    end when;
    direction = if pre(direction) == 0 then (if torque > breakaway then 1 elseif torque < -breakaway then -1 else 0)
      elseif pre(direction) * w < 0 then 0 else pre(direction);
  end Shaft;

  model Motor "The current is far faster than Euler's method can follow at the default step"
    input Real voltage(unit = "V", start = 0, min = -24, max = 24);
    output Real speed(unit = "rad/s") = shaft.w;
    output Real current(unit = "A", start = 0, fixed = true);
    Real spin = shaft.w "An alias";
    Shaft shaft(torque = 0.1 * current);
  equation
    0.0002 * der(current) = voltage - current - 0.1 * shaft.w;
  end Motor;
end Plants;
