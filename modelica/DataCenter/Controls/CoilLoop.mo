within DataCenter.Controls;
block CoilLoop "Sets the secondary flow so that the coil passes on the cooling that the tank leaves"
  parameter Data.Design dat "Design data";
  parameter Units.Time tau = 15 "Time constant of the pump";
  parameter Units.TemperatureDifference dTWarm = 0.5 "Room over its set-point where the supply starts to rise";
  parameter Units.TemperatureDifference dTHot = 3 "Room over its set-point where the supply is warmest";
  parameter Units.TemperatureDifference dTCool = 1 "Room under its set-point where the flow starts to close";
  parameter Units.TemperatureDifference dTCold = 2 "Room under its set-point where the flow is shut";
  parameter Units.TemperatureDifference dTMin = 2 "Least rise across the coil that the loop reckons with";

  Interfaces.RealInput QChi_flow(unit="W", start=1265e3) "Cooling that the chiller is to deliver now"
    annotation (Placement(transformation(extent={{-120,50},{-100,70}})));
  Interfaces.RealInput yDis(unit="1", start=0) "Discharging flow, relative to the design flow"
    annotation (Placement(transformation(extent={{-120,20},{-100,40}})));
  Interfaces.RealInput QTan_flow(unit="W", start=0) "Tank's rate of charge"
    annotation (Placement(transformation(extent={{-120,-10},{-100,10}})));
  Interfaces.RealInput TRoo(unit="K", start=298.15) "Room temperature"
    annotation (Placement(transformation(extent={{-120,-40},{-100,-20}})));
  Interfaces.RealInput TRet(unit="K", start=290.65) "Water leaving the coil"
    annotation (Placement(transformation(extent={{-120,-70},{-100,-50}})));
  Interfaces.RealOutput yChaMax(unit="1") "Primary flow that the coil leaves for charging"
    annotation (Placement(transformation(extent={{100,50},{120,70}})));
  Interfaces.RealOutput yDisMax(unit="1") "Secondary flow that is left for the tank's water"
    annotation (Placement(transformation(extent={{100,-10},{120,10}})));
  Interfaces.RealOutput y(unit="1") "Speed of the secondary pump"
    annotation (Placement(transformation(extent={{100,-70},{120,-50}})));

  Units.Temperature TSup "Temperature at which the primary loop is to settle";
protected
  Units.TemperatureDifference dTChi "Chiller's cooling for the coil, as a rise of the design flow";
  Units.Ratio yMax "Most flow that the room allows";
initial equation
  y = min(yMax, QChi_flow/dat.QChi_flow_nominal*dat.dTCHW_nominal/(dat.TRet_start - dat.TSupSet));
equation
  TSup = dat.TSupSet + (dat.TSupMax + dat.TSupMin - 2*dat.TSupSet)
    *Functions.ramp(TRoo - dat.TRooSet, dTWarm, dTHot);
  dTChi = max(QChi_flow - max(QTan_flow, 0), 0)/(dat.mCHW_flow_nominal*Constants.cpWat);
  yMax = 1 - Functions.ramp(dat.TRooSet - TRoo, dTCool, dTCold);
  tau*der(y) = min(dTChi/max(TRet - TSup, dTMin) + yDis, yMax) - y;
  yChaMax = max(1 - y, 0);
  yDisMax = max(yMax - dTChi/max(TRet - dat.TSupSet, dTMin), 0);
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,127},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Line(points={{-80,80},{-80,-70},{80,-70}}, color={175,175,175}, thickness=0.5),
      Line(points={{-80,-70},{-60,-10},{-30,30},{10,46},{80,50}}, color={0,0,127}, thickness=0.5),
      Text(extent={{-150,145},{150,105}}, textColor={0,0,255}, textString="%name")}),
    Documentation(info="<html>
<p>
The pump moves the tank's discharge, and the flow that carries the rest of the chiller's cooling
from <code>TSup</code> to the return temperature. A primary loop that is warmer than <code>TSup</code> then gives the coil
less than the chiller makes, and cools; a colder one warms. So the supply temperature cannot drift.
</p>
<p>
A warm room raises <code>TSup</code>, and with it the chiller's capacity, but never at the cost of the tank's
flow. A cold room closes the flow: the supply then falls to <code>dat.TSupMin</code>, and the chiller unloads.
</p>
</html>"));
end CoilLoop;
