model Dynamics "A lag, an oscillator and Robertson's reactions; `fault` picks a way to fail"
  input Real u(start = 0, unit = "W");
  input Integer fault(start = 0);
  parameter Real tau(unit = "s", min = 0) = 10;
  parameter Real reacting = 0;
  output Real lag(start = 0, fixed = true, unit = "W");
  output Real slow(start = 0, fixed = true) "Follows `lag` with a time constant of 100 s";
  output Real position(start = 1, fixed = true);
  Real speed(start = 0, fixed = true);
  output Real c[3](start = {1, 0, 0}, each fixed = true, nominal = {1, 1e-5, 1});
  Real runaway(start = 1, fixed = true);
  Real root(start = 1);
  Real logarithm = log(if fault == 3 then u else 1);
equation
  tau*der(lag) = u - lag;
  100*der(slow) = lag - slow;
  der(position) = (1 - reacting)*speed;
  der(speed) = -(1 - reacting)*position/100;
  der(c[1]) = reacting*(-0.04*c[1] + 1e4*c[2]*c[3]);
  der(c[2]) = -der(c[1]) - der(c[3]);
  der(c[3]) = reacting*3e7*c[2]^2;
  der(runaway) = if fault == 1 then runaway^2 else 0;
  root^2 = if fault == 2 then -1 else 4;
  assert(fault <> 4, "100% wrong: u = " + String(u) + " \"W\" ü");
  assert(fault <> 5, "only a warning", AssertionLevel.warning);
  annotation(experiment(StopTime = 50, Interval = 5));
end Dynamics;
