package Sizing "Parameters of every kind"
  record Design
    parameter Real gain(min = 0) = 2;
    parameter Real doubled = 2*gain;
    final parameter Real tripled = 3*gain;
    parameter Integer n = 2;
    parameter Real weights[2] = {1, gain};
    parameter Real threshold = 1;
    final parameter Real margin = 2*threshold;
    parameter Real spare = 0;
    parameter Real bias = 1;
  end Design;

  connector IntegerInput = input Integer;

  model Part
    parameter Design dat;
    IntegerInput mode(start = 1);
    Integer doubled;
    Real x[dat.n](each start = dat.tripled, each fixed = true);
    Real branch, side;
    Boolean positive;
  equation
    der(x) = zeros(dat.n);
    if dat.margin > 1 then
      branch = 1;
    else
      branch = -1;
    end if;
    positive = dat.bias > 0;
    if positive then
      side = 1;
    else
      side = -1;
    end if;
  algorithm
    doubled := 2*mode;
  end Part;

  model Plant
    parameter Design dat;
    IntegerInput mode(start = 4);
    Part part(final dat = dat);
    Part reserve(final dat = dat, mode = 1) if dat.spare > 0;
    output Real total = sum(part.x);
    output Real doubled = part.dat.doubled;
    output Real weight = sum(part.dat.weights);
  equation
    connect(mode, part.mode);
  end Plant;
end Sizing;
