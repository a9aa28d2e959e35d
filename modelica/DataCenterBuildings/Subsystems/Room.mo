within DataCenterBuildings.Subsystems;
model Room "The room, fed with water of a given temperature"
  extends DataCenter.Interfaces.PartialRoom;

  Modelica.Blocks.Interfaces.RealInput TSup(unit="K", start=278.65) "Supply water"
    annotation (Placement(transformation(extent={{-120,-60},{-100,-40}})));

  Circuits.Room cir(final dat=dat) "Circuit"
    annotation (Placement(transformation(extent={{-30,0},{30,60}})));
  Components.Header sup "Supply header"
    annotation (Placement(transformation(extent={{-60,-64},{-40,-44}})));
  Components.Header ret(use_T_in=false) "Return header"
    annotation (Placement(transformation(extent={{-20,-90},{0,-70}})));
equation
  connect(sup.ports[1], cir.port_a)
    annotation (Line(points={{-40,-54},{-36,-54},{-36,-4},{15,-4},{15,0}}, color={0,127,255}, thickness=0.5));
  connect(cir.port_b, ret.ports[1])
    annotation (Line(points={{-9,0},{-9,-66},{4,-66},{4,-80},{0,-80}}, color={0,127,255}, thickness=0.5));
  connect(TSup, sup.T_in)
    annotation (Line(points={{-110,-50},{-62,-50}}, color={0,0,127}));
  connect(QIT_flow, cir.QIT_flow)
    annotation (Line(points={{-110,80},{-88,80},{-88,54},{-33,54}}, color={0,0,127}));
  connect(yFan, cir.yFan)
    annotation (Line(points={{-110,50},{-86,50},{-86,45},{-33,45}}, color={0,0,127}));
  connect(yPum, cir.yPum)
    annotation (Line(points={{-110,20},{-96,20},{-96,36},{-33,36}}, color={0,0,127}));
  connect(cir.TRoo, TRoo)
    annotation (Line(points={{33,48},{39,48},{39,60},{110,60}}, color={0,0,127}));
  connect(cir.PFan, PFan)
    annotation (Line(points={{33,39},{41,39},{41,30},{110,30}}, color={0,0,127}));
  connect(cir.TRet, TRet)
    annotation (Line(points={{33,30},{43,30},{43,0},{110,0}}, color={0,0,127}));
  connect(cir.m_flow, m_flow)
    annotation (Line(points={{33,21},{45,21},{45,-30},{110,-30}}, color={0,0,127}));
  connect(cir.PPum, PPum)
    annotation (Line(points={{33,12},{47,12},{47,-60},{110,-60}}, color={0,0,127}));
  annotation (
    experiment(StopTime=7200, Tolerance=1e-6),
    Documentation(info="<html>
<p>
It has the variables of <code>DataCenter.Subsystems.Room</code>.
</p>
</html>"));
end Room;
