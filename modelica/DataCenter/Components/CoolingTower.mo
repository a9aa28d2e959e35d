within DataCenter.Components;
model CoolingTower "Wet cooling tower with a variable-speed fan"
  parameter Data.Design dat "Design data";
  parameter Units.PerKelvin gaiWetBul = 0.04 "Growth of the conductance with the wet bulb";
  parameter Units.Ratio n = 0.8 "Exponent of the fan's speed in the conductance";

  Interfaces.RealInput TWetBul(unit="K", start=297.15) "Outdoor wet bulb"
    annotation (Placement(transformation(extent={{-120,50},{-100,70}})));
  Interfaces.RealInput y(unit="1", start=0.7) "Speed of the fan"
    annotation (Placement(transformation(extent={{-120,10},{-100,30}})));
  Interfaces.RealInput m_flow(unit="kg/s", start=90) "Water flow"
    annotation (Placement(transformation(extent={{-120,-30},{-100,-10}})));
  Interfaces.RealInput TEnt(unit="K", start=305.15) "Entering water"
    annotation (Placement(transformation(extent={{-120,-70},{-100,-50}})));
  Interfaces.RealOutput P(unit="W") "Power of the fan"
    annotation (Placement(transformation(extent={{100,50},{120,70}})));
  Interfaces.RealOutput TLvg(unit="K") "Leaving water"
    annotation (Placement(transformation(extent={{100,-70},{120,-50}})));

  Units.ThermalConductance UA "Conductance from the water to the wet bulb";
  Units.Power Q_flow "Heat rejected";
  Units.Energy E "Heat in the basin, counted from 0 degC";
protected
  parameter Units.ThermalConductance CWat_flow_nominal = dat.mCW_flow_nominal*Constants.cpWat
    "Capacity rate of the design flow";
  parameter Units.ThermalConductance UA_nominal =
    CWat_flow_nominal*log(1 + dat.dTCW_nominal/dat.dTApp_nominal) "Conductance at the design point";
  parameter Units.HeatCapacity C = dat.tauCon*CWat_flow_nominal "Heat capacity of the basin";
  Units.ThermalConductance CWat_flow "Capacity rate of the water, kept above zero";
initial equation
  TLvg = Functions.condenserStart(TWetBul, dat.dTApp_nominal);
equation
  CWat_flow = max(m_flow*Constants.cpWat, Constants.small*CWat_flow_nominal);
  UA = UA_nominal*exp(gaiWetBul*(TWetBul - dat.TWetBul_nominal))
    *(dat.fraFreCon + (1 - dat.fraFreCon)*max(y, Constants.small)^n);
  Q_flow = m_flow*Constants.cpWat*(1 - exp(-UA/CWat_flow))*(TEnt - TWetBul);
  C*der(TLvg) = m_flow*Constants.cpWat*(TEnt - TLvg) - Q_flow;
  P = dat.PTow_nominal*y^3;
  E = C*(TLvg - Constants.T0);
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,127},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Polygon(points={{-70,-60},{-45,70},{45,70},{70,-60},{-70,-60}},
        fillColor={175,175,175}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-70,-60},{70,-80}},
        fillColor={0,128,255}, fillPattern=FillPattern.Solid),
      Ellipse(extent={{-36,58},{0,44}},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Ellipse(extent={{0,58},{36,44}},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,145},{150,105}}, textColor={0,0,255}, textString="%name")}),
    Documentation(info="<html>
<p>
The water approaches the wet bulb as it would a wall at that temperature. The conductance gives the
design approach at the design point. It falls with the fan's speed, and in cold weather, when
saturated air takes up less heat for each kelvin.
</p>
</html>"));
end CoolingTower;
