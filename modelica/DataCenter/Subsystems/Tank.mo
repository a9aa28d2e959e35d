within DataCenter.Subsystems;
model Tank "Stratified tank with its transfer pump"
  parameter Data.Design dat "Design data"
    annotation (Placement(transformation(extent={{-90,-98},{-70,-78}})));

  Interfaces.RealInput yCha(unit="1", start=0.25) "Charging flow, relative to the design flow"
    annotation (Placement(transformation(extent={{-120,50},{-100,70}})));
  Interfaces.RealInput yDis(unit="1", start=0) "Discharging flow, relative to the design flow"
    annotation (Placement(transformation(extent={{-120,10},{-100,30}})));
  Interfaces.RealInput TTopEnt(unit="K", start=289.15) "Water that enters the top when discharging"
    annotation (Placement(transformation(extent={{-120,-30},{-100,-10}})));
  Interfaces.RealInput TBotEnt(unit="K", start=280.15) "Water that enters the bottom when charging"
    annotation (Placement(transformation(extent={{-120,-70},{-100,-50}})));
  Interfaces.RealOutput PPum(unit="W") "Power of the transfer pump"
    annotation (Placement(transformation(extent={{100,80},{120,100}})));
  Interfaces.RealOutput m_flow(unit="kg/s") "Flow into the bottom"
    annotation (Placement(transformation(extent={{100,44},{120,64}})));
  Interfaces.RealOutput Q_flow(unit="W") "Rate of charge"
    annotation (Placement(transformation(extent={{100,8},{120,28}})));
  Interfaces.RealOutput SoC(unit="1") "State of charge"
    annotation (Placement(transformation(extent={{100,-28},{120,-8}})));
  Interfaces.RealOutput TTop(unit="K") "Top layer"
    annotation (Placement(transformation(extent={{100,-64},{120,-44}})));
  Interfaces.RealOutput TBot(unit="K") "Bottom layer"
    annotation (Placement(transformation(extent={{100,-100},{120,-80}})));

  Components.Mover pum(m_flow_nominal=dat.mCHW_flow_nominal, P_nominal=dat.PTra_nominal)
    "Transfer pump, with the valves that turn its flow round"
    annotation (Placement(transformation(extent={{-50,30},{-30,50}})));
  Components.StratifiedTank tan(final dat=dat) "Tank"
    annotation (Placement(transformation(extent={{10,-50},{50,-10}})));
equation
  pum.y = yCha - yDis;
  connect(pum.m_flow, tan.m_flow)
    annotation (Line(points={{-29,34},{-23,34},{-23,-18},{8,-18}}, color={0,0,127}));
  connect(TTopEnt, tan.TTopEnt)
    annotation (Line(points={{-110,-20},{-102,-20},{-102,-30},{8,-30}}, color={0,0,127}));
  connect(TBotEnt, tan.TBotEnt)
    annotation (Line(points={{-110,-60},{-100,-60},{-100,-42},{8,-42}}, color={0,0,127}));
  connect(pum.P, PPum)
    annotation (Line(points={{-29,46},{-17,46},{-17,90},{110,90}}, color={0,0,127}));
  connect(pum.m_flow, m_flow)
    annotation (Line(points={{-29,34},{-15,34},{-15,54},{110,54}}, color={0,0,127}));
  connect(tan.Q_flow, Q_flow)
    annotation (Line(points={{52,-18},{56,-18},{56,18},{110,18}}, color={0,0,127}));
  connect(tan.SoC, SoC)
    annotation (Line(points={{52,-26},{58,-26},{58,-18},{110,-18}}, color={0,0,127}));
  connect(tan.TTop, TTop)
    annotation (Line(points={{52,-34},{60,-34},{60,-54},{110,-54}}, color={0,0,127}));
  connect(tan.TBot, TBot)
    annotation (Line(points={{52,-42},{62,-42},{62,-90},{110,-90}}, color={0,0,127}));
  annotation (
    experiment(StopTime=7200, Tolerance=1e-6),
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,127},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-50,80},{50,20}},
        fillColor={238,46,47}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-50,20},{50,-20}},
        fillColor={170,170,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-50,-20},{50,-80}},
        fillColor={0,128,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,145},{150,105}}, textColor={0,0,255}, textString="%name")}),
    Documentation(info="<html>
<p>
Charging sends supply water into the bottom and takes warm water from the top. Discharging turns the
flow round. <code>Controls.TankLoops</code> sets the two flows.
</p>
</html>"));
end Tank;
