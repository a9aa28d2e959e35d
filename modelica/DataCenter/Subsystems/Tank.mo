within DataCenter.Subsystems;
model Tank "Stratified tank with its transfer pump"
  extends Interfaces.PartialTank;

  Interfaces.RealInput TTopEnt(unit="K", start=289.15) "Water that enters the top when discharging"
    annotation (Placement(transformation(extent={{-120,-40},{-100,-20}})));
  Interfaces.RealInput TBotEnt(unit="K", start=280.15) "Water that enters the bottom when charging"
    annotation (Placement(transformation(extent={{-120,-70},{-100,-50}})));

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
    annotation (Line(points={{-110,-30},{8,-30}}, color={0,0,127}));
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
    Documentation(info="<html>
<p>
Charging sends supply water into the bottom and takes warm water from the top. Discharging turns the
flow round. <code>Controls.TankLoops</code> sets the two flows.
</p>
</html>"));
end Tank;
