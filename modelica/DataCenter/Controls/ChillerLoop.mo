within DataCenter.Controls;
block ChillerLoop "Resets the supply temperature so that the chiller follows its set-point"
  parameter Data.Design dat "Design data";
  parameter Units.Time tauPum = 30 "Time constant of the pumps' start and stop";

  Interfaces.RealInput QSet_flow(unit="W", start=1265e3) "Set-point"
    annotation (Placement(transformation(extent={{-120,50},{-100,70}})));
  Interfaces.RealInput QAva_flow(unit="W", start=1800e3) "Present capacity"
    annotation (Placement(transformation(extent={{-120,10},{-100,30}})));
  Interfaces.RealInput TEnt(unit="K", start=284.15) "Entering water"
    annotation (Placement(transformation(extent={{-120,-30},{-100,-10}})));
  Interfaces.IntegerInput mode(start=4) "Operating mode"
    annotation (Placement(transformation(extent={{-120,-70},{-100,-50}})));
  Interfaces.RealOutput yPum(unit="1") "Speed of the primary and condenser pumps"
    annotation (Placement(transformation(extent={{100,50},{120,70}})));
  Interfaces.RealOutput TSet(unit="K") "Set-point of the leaving water"
    annotation (Placement(transformation(extent={{100,10},{120,30}})));
  Interfaces.RealOutput QChi_flow(unit="W") "Cooling that the chiller is to deliver now"
    annotation (Placement(transformation(extent={{100,-30},{120,-10}})));
  Interfaces.RealOutput QSho_flow(unit="W") "Cooling asked for beyond the capacity"
    annotation (Placement(transformation(extent={{100,-70},{120,-50}})));
protected
  Units.Fraction run "1 unless the mode is tank only";
  Units.Ratio uSet "Set-point relative to the design capacity";
  Units.Ratio u "The same after the chiller's lag";
initial equation
  u = uSet;
  yPum = run;
equation
  run = if mode == Constants.tankOnly then 0 else 1;
  uSet = run*max(QSet_flow, 0)/dat.QChi_flow_nominal;
  dat.tauChi*der(u) = uSet - u;
  tauPum*der(yPum) = max(run, Functions.ramp(u, 0, dat.PLRMin)) - yPum;
  QChi_flow = min(u*dat.QChi_flow_nominal, QAva_flow);
  QSho_flow = u*dat.QChi_flow_nominal - QChi_flow;
  TSet = Functions.clip(TEnt - u*dat.dTCHW_nominal/max(yPum, 0.01), dat.TSupMin, dat.TSupMax);
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,127},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Line(points={{-80,80},{-80,-70},{80,-70}}, color={175,175,175}, thickness=0.5),
      Line(points={{-80,-70},{-60,-10},{-30,30},{10,46},{80,50}}, color={0,0,127}, thickness=0.5),
      Text(extent={{-150,145},{150,105}}, textColor={0,0,255}, textString="%name")}),
    Documentation(info="<html>
<p>
The set-point passes through the chiller's lag. The leaving temperature is then set as far under the
entering one as that cooling needs, within <code>dat.TSupMin</code> and <code>dat.TSupMax</code>. The loop has no
integrator to wind up.
</p>
<p>
When the tank alone carries the load, the pumps run on until the chiller has wound down.
</p>
</html>"));
end ChillerLoop;
