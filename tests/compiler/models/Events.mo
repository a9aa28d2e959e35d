model Events "Events whose times are known in closed form"
  input Real u(start = 0);
  parameter Real tStart(fixed = false);
  output Real height(start = 4.905, fixed = true) "A ball that first lands after 1 s";
  Real speed(start = 0, fixed = true);
  output Integer bounces(start = 0, fixed = true);
  output Real T(start = 0, fixed = true) "Under a thermostat that keeps it within 1 of zero";
  output Boolean heating(start = true, fixed = true);
  output Real pulse(start = 0, fixed = true), duty(start = 0, fixed = true), peaks(start = 0, fixed = true);
  output Integer ticks(start = 0, fixed = true), rises(start = 0, fixed = true);
  output Real held(start = -1, fixed = true);
  output Real sliding(start = 0.01, fixed = true) "Reaches zero after 1 s and chatters there";
  output Real draining = if time < 2 then sqrt(2 - time) else 0;
  output Boolean early = time > 0 and 1/time > 2 "Has a pole at the start";
  output Real atStart, risenAt(start = -1, fixed = true);
initial equation
  tStart = time;
equation
  der(height) = speed;
  der(speed) = if bounces < 3 then -9.81 else 0;
  when height < 0 then
    reinit(speed, if bounces < 3 then -0.5*pre(speed) else 0);
    bounces = pre(bounces) + 1;
  end when;
  heating = T < -1 or pre(heating) and T < 1;
  der(T) = if heating then 1 else -2;
  der(pulse) = if time > 5 and time < 5.001 then 1000 else 0;
  der(duty) = if mod(time, 1) < 0.25 then 1 else 0;
  der(peaks) = if sin(time) > 0.9 then 1 else 0;
  when sample(0, 0.3) then
    ticks = pre(ticks) + 1;
    held = time;
  end when;
  der(sliding) = if sliding > 0 then -0.01 else 0.03;
  when initial() then
    atStart = 7;
  end when;
algorithm
  when u > 0.5 then
    rises := pre(rises) + 1;
    risenAt := time;
  end when;
end Events;
