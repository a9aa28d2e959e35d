within DataCenter.Controls;
block ValvePI "PI controller with a moving upper limit, and the valve that it drives"
  parameter Units.Ratio k = 0.5 "Gain";
  parameter Units.Time Ti = 20 "Integral time";
  parameter Units.Time tau = 15 "Time constant of the valve";

  Interfaces.RealInput uSet(unit="1", start=0) "Set-point"
    annotation (Placement(transformation(extent={{-120,50},{-100,70}})));
  Interfaces.RealInput uMea(unit="1", start=0) "Measurement"
    annotation (Placement(transformation(extent={{-120,10},{-100,30}})));
  Interfaces.RealInput yMax(unit="1", start=1) "Upper limit of the output"
    annotation (Placement(transformation(extent={{-120,-30},{-100,-10}})));
  Interfaces.RealInput ena(unit="1", start=1) "Share of that limit which is allowed; 0 shuts the valve"
    annotation (Placement(transformation(extent={{-120,-70},{-100,-50}})));
  Interfaces.RealOutput y(unit="1") "Flow through the valve, relative to the design flow"
    annotation (Placement(transformation(extent={{100,-10},{120,10}})));
protected
  Units.Ratio yCom "Command to the valve";
  Units.Ratio yInt "Integral part";
initial equation
  yInt = Functions.clip(uSet, 0, ena);
  y = yInt;
equation
  yCom = Functions.clip(k*(uSet - uMea) + yInt, 0, ena*yMax);
  Ti*der(yInt) = yCom - yInt;
  tau*der(y) = yCom - y;
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,127},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Line(points={{-80,80},{-80,-70},{80,-70}}, color={175,175,175}, thickness=0.5),
      Line(points={{-80,-70},{-60,-10},{-30,30},{10,46},{80,50}}, color={0,0,127}, thickness=0.5),
      Text(extent={{-150,145},{150,105}}, textColor={0,0,255}, textString="%name")}),
    Documentation(info="<html>
<p>
The integral part follows the limited command. Between the limits that is an ordinary PI controller;
at a limit it cannot wind up.
</p>
</html>"));
end ValvePI;
