within DataCenter.Components;
model CoolingCoil "Dry counterflow coil"
  parameter Data.Design dat "Design data";
  parameter Units.Fraction shaAir = 0.6 "Air side's share of the resistance at the design point";

  Interfaces.RealInput TAirEnt(unit="K", start=298.15) "Entering air"
    annotation (Placement(transformation(extent={{-120,50},{-100,70}})));
  Interfaces.RealInput mAir_flow(unit="kg/s", start=150) "Air flow"
    annotation (Placement(transformation(extent={{-120,10},{-100,30}})));
  Interfaces.RealInput mWat_flow(unit="kg/s", start=25) "Water flow"
    annotation (Placement(transformation(extent={{-120,-30},{-100,-10}})));
  Interfaces.RealInput TWatEnt(unit="K", start=278.65) "Entering water"
    annotation (Placement(transformation(extent={{-120,-70},{-100,-50}})));
  Interfaces.RealOutput Q_flow(unit="W") "Heat taken from the air"
    annotation (Placement(transformation(extent={{100,50},{120,70}})));
  Interfaces.RealOutput TWatLvg(unit="K") "Leaving water"
    annotation (Placement(transformation(extent={{100,-70},{120,-50}})));

  Units.ThermalConductance UA "Conductance";
  Units.Energy E "Heat in the water, counted from 0 degC";
protected
  parameter Units.ThermalConductance CAir_flow_nominal = dat.mAir_flow_nominal*Constants.cpAir
    "Capacity rate of the design air flow";
  parameter Units.ThermalConductance CWat_flow_nominal = dat.mCHW_flow_nominal*Constants.cpWat
    "Capacity rate of the design water flow";
  parameter Units.ThermalConductance UA_nominal = dat.QCoi_flow_nominal/Functions.logMean(
    dat.TRooSet - dat.TSup_nominal - dat.QCoi_flow_nominal/CAir_flow_nominal,
    dat.TRooSet - dat.TSup_nominal - dat.QCoi_flow_nominal/CWat_flow_nominal)
    "Conductance at the design point";
  parameter Units.HeatCapacity C = dat.tauRet*CWat_flow_nominal "Heat capacity of the water";
  Units.Ratio yAir "Air flow relative to design, kept above zero";
  Units.Ratio yWat "Water flow relative to design, kept above zero";
  Units.Ratio NTUAir "Transfer units of the air";
  Units.Ratio NTUWat "Transfer units of the water";
  Units.Ratio s "Half their difference, kept above zero";
initial equation
  TWatLvg = dat.TRet_start;
equation
  yAir = max(mAir_flow/dat.mAir_flow_nominal, Constants.small);
  yWat = max(mWat_flow/dat.mCHW_flow_nominal, Constants.small);
  UA = UA_nominal/(shaAir/yAir^0.8 + (1 - shaAir)/yWat^0.85);
  NTUAir = UA/(yAir*CAir_flow_nominal);
  NTUWat = UA/(yWat*CWat_flow_nominal);
  s = sqrt((NTUAir - NTUWat)^2/4 + Constants.small);
  Q_flow = UA*(TAirEnt - TWatEnt)/((NTUAir + NTUWat)/2 + s/tanh(s));
  C*der(TWatLvg) = mWat_flow*Constants.cpWat*(TWatEnt - TWatLvg) + Q_flow;
  E = C*(TWatLvg - Constants.T0);
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,127},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-70,70},{70,-70}},
        fillColor={175,175,175}, fillPattern=FillPattern.Solid),
      Line(points={{-90,-40},{-50,-40},{-30,50},{-10,-50},{10,50},{30,-50},{50,40},{90,40}}, color={0,128,255}, thickness=0.5),
      Text(extent={{-150,145},{150,105}}, textColor={0,0,255}, textString="%name")}),
    Documentation(info="<html>
<p>
The effectiveness of a counterflow exchanger, in a form that also holds when both streams have the
same capacity rate. Each side's resistance grows as its flow falls. Servers add no moisture, so
nothing condenses.
</p>
</html>"));
end CoolingCoil;
