within DataCenterBuildings.Subsystems;
model ChillerPlant "The chiller plant, fed with water of a given temperature"
  extends DataCenter.Interfaces.PartialChillerPlant;

  Modelica.Blocks.Interfaces.RealInput TEnt(unit="K", start=283.65) "Entering chilled water"
    annotation (Placement(transformation(extent={{-120,-70},{-100,-50}})));

  Circuits.ChillerPlant cir(final dat=dat) "Circuit"
    annotation (Placement(transformation(extent={{-30,-10},{30,50}})));
  Components.Header ret "Return header"
    annotation (Placement(transformation(extent={{-50,-74},{-30,-54}})));
  Components.Header sup(use_T_in=false) "Supply header"
    annotation (Placement(transformation(extent={{-20,-96},{0,-76}})));
equation
  connect(ret.ports[1], cir.port_a)
    annotation (Line(points={{-30,-64},{-26,-64},{-26,-14},{15,-14},{15,-10}}, color={0,127,255}, thickness=0.5));
  connect(cir.port_b, sup.ports[1])
    annotation (Line(points={{-9,-10},{-9,-74},{4,-74},{4,-86},{0,-86}}, color={0,127,255}, thickness=0.5));
  connect(TEnt, ret.T_in)
    annotation (Line(points={{-110,-60},{-52,-60}}, color={0,0,127}));
  connect(TWetBul, cir.TWetBul)
    annotation (Line(points={{-110,80},{-88,80},{-88,44},{-33,44}}, color={0,0,127}));
  connect(yTow, cir.yTow)
    annotation (Line(points={{-110,50},{-86,50},{-86,35},{-33,35}}, color={0,0,127}));
  connect(yPum, cir.yPum)
    annotation (Line(points={{-110,20},{-96,20},{-96,26},{-33,26}}, color={0,0,127}));
  connect(TSet, cir.TSet)
    annotation (Line(points={{-110,-10},{-94,-10},{-94,17},{-33,17}}, color={0,0,127}));
  connect(cir.PTow, PTow)
    annotation (Line(points={{33,47},{41,47},{41,90},{110,90}}, color={0,0,127}));
  connect(cir.TCon, TCon)
    annotation (Line(points={{33,39},{43,39},{43,64},{110,64}}, color={0,0,127}));
  connect(cir.PChi, PChi)
    annotation (Line(points={{33,31},{45,31},{45,38},{110,38}}, color={0,0,127}));
  connect(cir.Q_flow, Q_flow)
    annotation (Line(points={{33,24},{47,24},{47,12},{110,12}}, color={0,0,127}));
  connect(cir.QAva_flow, QAva_flow)
    annotation (Line(points={{33,16},{37,16},{37,-12},{110,-12}}, color={0,0,127}));
  connect(cir.TLvg, TLvg)
    annotation (Line(points={{33,9},{39,9},{39,-38},{110,-38}}, color={0,0,127}));
  connect(cir.m_flow, m_flow)
    annotation (Line(points={{33,1},{41,1},{41,-64},{110,-64}}, color={0,0,127}));
  connect(cir.PPum, PPum)
    annotation (Line(points={{33,-7},{43,-7},{43,-90},{110,-90}}, color={0,0,127}));
  annotation (
    experiment(StopTime=7200, Tolerance=1e-6),
    Documentation(info="<html>
<p>
It has the variables of <code>DataCenter.Subsystems.ChillerPlant</code>.
</p>
</html>"));
end ChillerPlant;
