package Language "One model with many constructs, each with an answer known by hand"
  type Level = enumeration(low, high);
  type Temperature = Real(unit = "K", nominal = 300);
  constant Real primes[3] = {2, 3, 5};

  record Point
    Real x;
    Real y;
  end Point;

  connector Port
    Temperature T;
    flow Real Q_flow(unit = "W");
  end Port;

  model Mass
    parameter Real C(unit = "J/K") = 2;
    Port port;
    Temperature T;
  equation
    port.T = T;
    C*der(T) = port.Q_flow;
  end Mass;

  model Conductor
    parameter Real G(unit = "W/(m2.K)") = 1;
    Port a, b;
  equation
    a.Q_flow = G*(a.T - b.T);
    a.Q_flow + b.Q_flow = 0;
  end Conductor;

  block Side
    input Real i "Named like a parameter of the model around it";
    Boolean above, below;
    Real side;
  equation
    above = i > 0;
    below = i < 0;
    if below then
      side = -1;
    elseif above then
      side = 1;
    else
      side = 0;
    end if;
  end Side;

  function horner
    input Real x;
    input Real c[:];
    input Real scale = 1;
    output Real y;
  algorithm
    y := 0;
    for i in 1:size(c, 1) loop
      y := y*x + c[i];
    end for;
    y := scale*y;
  end horner;

  function interpolate
    input Real table[:, 2];
    input Real x;
    output Real y;
  algorithm
    y := table[1, 2];
    for i in 1:size(table, 1) - 1 loop
      if x > table[i, 1] then
        y := table[i, 2] + (table[i + 1, 2] - table[i, 2])*(x - table[i, 1])/(table[i + 1, 1] - table[i, 1]);
      end if;
    end for;
  end interpolate;

  function polar
    input Point p;
    output Real radius;
    output Real angle;
  algorithm
    radius := sqrt(p.x^2 + p.y^2);
    angle := atan2(p.y, p.x);
  end polar;

  function safeRoot
    input Real x;
    output Real y;
  algorithm
    if x < 0 then
      y := -1;
      return;
    end if;
    y := sqrt(x);
  end safeRoot;

  function halved
    input Real x;
    output Real y;
  protected
    Integer k;
  algorithm
    y := x;
    k := 1;
    while k < 5 and y > 1 loop
      y := y/2;
      k := k + 1;
    end while;
  end halved;

  model All
    input Real u(start = 3);
    input Integer pick = 2;
    input Boolean on = true;
    parameter Level level = Level.high;
    parameter Real A[2, 2] = [2, 1; 1, 3];
    parameter Real i = 7 "Hidden inside the loops";
    parameter Real half(fixed = false) "Found at the start";

    Mass masses[2](T(start = {300, 320}, each fixed = true));
    Conductor first(G = 2), second(G = 2) "In series, with no mass between them";
    Side rising(i = time - 1), falling(i = 1 - time);
    Real chain[6](each start = 0, each fixed = true);
    Real grid[2, 3](each start = 0, each fixed = true);
    Real steady "Starts at rest";
    Real energy(start = 1, fixed = true) "Its derivative is inside a product";

    output Real linear[2] "A linear loop";
    output Real cubic(start = 1) "A nonlinear equation";
    output Real flowRate "Its slope is zero at its start value";
    output Real negativeRoot(start = -1) "The start value picks the root";
    output Real a(start = 1), b(start = 1) "A nonlinear loop";
    output Real polynomial = horner(u, primes, scale = 2);
    output Real table = interpolate([0, 0; 2, 10; 4, 11], u);
    output Real radius, angle;
    output Real root = safeRoot(u);
    output Real small = halved(u);
    output Real picked = primes[pick];
    output Real switched;
    output Real sums = sum(i*u for i in 1:3) + product(primes) + primes*primes + max(primes[1:2]) + primes[end];
    output Real rounding[5] = {floor(u/2), ceil(u/2), div(u, 2), mod(u, 2), rem(u, 2)};
    output Real joined[4] = cat(1, transpose(A)*{1, u}, linspace(0, u, 2));
    output Real accumulated;
    output Boolean isLarge = u > 2 and not level == Level.low;
    output Integer twice = 2*pick;
  initial equation
    der(steady) = 0;
    2*half = steady;
  equation
    connect(masses[1].port, first.a);
    connect(first.b, second.a);
    connect(second.b, masses[2].port);
    der(chain[1]) = 1;
    for i in 2:6 loop
      der(chain[i]) = chain[i - 1];
    end for;
    for i in 1:2, j in 1:3 loop
      der(grid[i, j]) = 10*i + j;
    end for;
    der(steady) = u^2 - steady;
    -energy = A[1, 1]*der(energy);
    A*linear = {u, 4};
    cubic^3 + cubic = 10*u;
    flowRate*abs(flowRate) = 3*u;
    negativeRoot^2 = 1 + u^2;
    a*b = 2*u^2;
    a^2 = b^2/4;
    (radius, angle) = polar(Point(u, 4));
    if on and pick == 2 then
      switched = u;
    elseif on then
      2*switched = u;
    else
      switched = 0;
    end if;
  algorithm
    accumulated := 1;
    if u > 2 then
      accumulated := accumulated + 1;
    end if;
    if u > 0 then
      accumulated := accumulated*u;
    end if;
  end All;
end Language;
