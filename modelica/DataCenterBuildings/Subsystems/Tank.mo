within DataCenterBuildings.Subsystems;
model Tank "The tank, between headers of given temperatures"
  extends DataCenter.Interfaces.PartialTank;

  Modelica.Blocks.Interfaces.IntegerInput mode(start=1) "Operating mode"
    annotation (Placement(transformation(extent={{-120,10},{-100,30}})));
  Modelica.Blocks.Interfaces.RealInput TTopEnt(unit="K", start=289.15) "Water in the return header"
    annotation (Placement(transformation(extent={{-120,-40},{-100,-20}})));
  Modelica.Blocks.Interfaces.RealInput TBotEnt(unit="K", start=280.15) "Water in the supply header"
    annotation (Placement(transformation(extent={{-120,-70},{-100,-50}})));

  Circuits.Tank cir(final dat=dat) "Circuit"
    annotation (Placement(transformation(extent={{-30,0},{30,60}})));
  Components.Header ret "Return header"
    annotation (Placement(transformation(extent={{-60,-44},{-40,-24}})));
  Components.Header sup "Supply header"
    annotation (Placement(transformation(extent={{-60,-74},{-40,-54}})));
equation
  connect(sup.ports[1], cir.port_a)
    annotation (Line(points={{-40,-64},{-36,-64},{-36,-4},{15,-4},{15,0}}, color={0,127,255}, thickness=0.5));
  connect(cir.port_b, ret.ports[1])
    annotation (Line(points={{-9,0},{-9,-34},{-40,-34}}, color={0,127,255}, thickness=0.5));
  connect(TTopEnt, ret.T_in)
    annotation (Line(points={{-110,-30},{-62,-30}}, color={0,0,127}));
  connect(TBotEnt, sup.T_in)
    annotation (Line(points={{-110,-60},{-62,-60}}, color={0,0,127}));
  connect(mode, cir.mode)
    annotation (Line(points={{-110,20},{-86,20},{-86,36},{-33,36}}, color={255,127,0}));
  connect(yCha, cir.yCha)
    annotation (Line(points={{-110,80},{-96,80},{-96,54},{-33,54}}, color={0,0,127}));
  connect(yDis, cir.yDis)
    annotation (Line(points={{-110,50},{-94,50},{-94,45},{-33,45}}, color={0,0,127}));
  connect(cir.PPum, PPum)
    annotation (Line(points={{33,57},{41,57},{41,90},{110,90}}, color={0,0,127}));
  connect(cir.m_flow, m_flow)
    annotation (Line(points={{33,46},{43,46},{43,54},{110,54}}, color={0,0,127}));
  connect(cir.Q_flow, Q_flow)
    annotation (Line(points={{33,35},{45,35},{45,18},{110,18}}, color={0,0,127}));
  connect(cir.SoC, SoC)
    annotation (Line(points={{33,25},{47,25},{47,-18},{110,-18}}, color={0,0,127}));
  connect(cir.TTop, TTop)
    annotation (Line(points={{33,14},{37,14},{37,-54},{110,-54}}, color={0,0,127}));
  connect(cir.TBot, TBot)
    annotation (Line(points={{33,3},{39,3},{39,-90},{110,-90}}, color={0,0,127}));
  annotation (
    experiment(StopTime=7200, Tolerance=1e-6),
    Documentation(info="<html>
<p>
It has the variables of <code>DataCenter.Subsystems.Tank</code>, and the mode that switches its valves.
</p>
</html>"));
end Tank;
