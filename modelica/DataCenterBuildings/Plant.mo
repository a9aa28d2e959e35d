within DataCenterBuildings;
model Plant "Primary/secondary chilled-water plant with a tank on a direct transfer interface"
  extends DataCenter.Interfaces.PartialPlant;

  DataCenter.Controls.LocalLoops con(final dat=dat) "Local loops"
    annotation (Placement(transformation(extent={{-170,0},{-90,80}})));
  Circuits.ChillerPlant chi(final dat=dat) "Chiller, tower and their pumps"
    annotation (Placement(transformation(extent={{-34,86},{14,134}})));
  Circuits.Tank tan(final dat=dat) "Tank and transfer interface"
    annotation (Placement(transformation(extent={{-34,-34},{14,14}})));
  Circuits.Room roo(final dat=dat) "Room, coil, fan and secondary pump"
    annotation (Placement(transformation(extent={{-34,-134},{14,-86}})));

  Components.Tee supCom(final dat=dat, T_start=dat.TSupSet) "Supply end of the common pipe"
    annotation (Placement(transformation(origin={130,50}, extent={{-10,-10},{10,10}}, rotation=270)));
  Components.Tee supTan(final dat=dat, T_start=dat.TSupSet) "Tank's tee in the supply"
    annotation (Placement(transformation(origin={130,-50}, extent={{-10,-10},{10,10}}, rotation=270)));
  Components.Tee retTan(final dat=dat, T_start=dat.TRet_start) "Tank's tee in the return"
    annotation (Placement(transformation(origin={70,-70}, extent={{10,-10},{-10,10}}, rotation=270)));
  Components.Tee retCom(final dat=dat, T_start=dat.TSupSet + dat.dTCHW_nominal/2)
    "Return end of the common pipe"
    annotation (Placement(transformation(origin={70,50}, extent={{-10,-10},{10,10}}, rotation=90)));
  Buildings.Fluid.Sensors.MassFlowRate com(redeclare package Medium = Media.Water)
    "Common pipe, too short and wide to have a resistance"
    annotation (Placement(transformation(extent={{110,40},{90,60}})));
  Buildings.Fluid.Sources.Boundary_pT exp(redeclare package Medium = Media.Water, nPorts=1)
    "Expansion vessel"
    annotation (Placement(transformation(extent={{34,24},{46,36}})));
equation
  PPum = chi.PPum + tan.PPum + roo.PPum;
  connect(chi.port_b, supCom.port_1)
    annotation (Line(points={{-17,86},{-17,64},{130,64},{130,60}}, color={0,127,255}, thickness=0.5));
  connect(supCom.port_2, supTan.port_1)
    annotation (Line(points={{130,40},{130,-40}}, color={0,127,255}, thickness=0.5));
  connect(supTan.port_2, roo.port_a)
    annotation (Line(points={{130,-60},{130,-138},{2,-138},{2,-134}}, color={0,127,255}, thickness=0.5));
  connect(roo.port_b, retTan.port_1)
    annotation (Line(points={{-17,-134},{-17,-142},{70,-142},{70,-80}}, color={0,127,255}, thickness=0.5));
  connect(retTan.port_2, retCom.port_1)
    annotation (Line(points={{70,-60},{70,40}}, color={0,127,255}, thickness=0.5));
  connect(retCom.port_2, chi.port_a)
    annotation (Line(points={{70,60},{70,82},{2,82},{2,86}}, color={0,127,255}, thickness=0.5));
  connect(supCom.port_3, com.port_a)
    annotation (Line(points={{120,50},{110,50}}, color={0,127,255}, thickness=0.5));
  connect(com.port_b, retCom.port_3)
    annotation (Line(points={{90,50},{80,50}}, color={0,127,255}, thickness=0.5));
  connect(supTan.port_3, tan.port_a)
    annotation (Line(points={{120,-50},{116,-50},{116,-38},{2,-38},{2,-34}}, color={0,127,255}, thickness=0.5));
  connect(tan.port_b, retTan.port_3)
    annotation (Line(points={{-17,-34},{-17,-70},{60,-70}}, color={0,127,255}, thickness=0.5));
  connect(exp.ports[1], retCom.port_1)
    annotation (Line(points={{46,30},{50,30},{50,36},{70,36},{70,40}}, color={0,127,255}, thickness=0.5));
  connect(QIT_flow, con.QIT_flow)
    annotation (Line(points={{-210,48},{-196,48},{-196,76},{-174,76}}, color={0,0,127}));
  connect(QChiSet_flow, con.QChiSet_flow)
    annotation (Line(points={{-210,0},{-194,0},{-194,63},{-174,63}}, color={0,0,127}));
  connect(QTanSet_flow, con.QTanSet_flow)
    annotation (Line(points={{-210,-96},{-192,-96},{-192,36},{-174,36}}, color={0,0,127}));
  connect(mode, con.mode)
    annotation (Line(points={{-210,-48},{-190,-48},{-190,44},{-174,44}}, color={255,127,0}));
  connect(mode, tan.mode)
    annotation (Line(points={{-210,-48},{-188,-48},{-188,-5},{-36,-5}}, color={255,127,0}));
  connect(QIT_flow, roo.QIT_flow)
    annotation (Line(points={{-210,48},{-186,48},{-186,-91},{-36,-91}}, color={0,0,127}));
  connect(TWetBul, chi.TWetBul)
    annotation (Line(points={{-210,96},{-196,96},{-196,129},{-36,129}}, color={0,0,127}));
  connect(con.TSet, chi.TSet)
    annotation (Line(points={{-86,40},{-80,40},{-80,108},{-36,108}}, color={0,0,127}));
  connect(con.yPri, chi.yPum)
    annotation (Line(points={{-86,52},{-78,52},{-78,115},{-36,115}}, color={0,0,127}));
  connect(con.yTow, chi.yTow)
    annotation (Line(points={{-86,64},{-76,64},{-76,122},{-36,122}}, color={0,0,127}));
  connect(con.yCha, tan.yCha)
    annotation (Line(points={{-86,28},{-74,28},{-74,9},{-36,9}}, color={0,0,127}));
  connect(con.yDis, tan.yDis)
    annotation (Line(points={{-86,16},{-72,16},{-72,2},{-36,2}}, color={0,0,127}));
  connect(con.ySec, roo.yPum)
    annotation (Line(points={{-86,4},{-82,4},{-82,-105},{-36,-105}}, color={0,0,127}));
  connect(con.yFan, roo.yFan)
    annotation (Line(points={{-86,76},{-42,76},{-42,-98},{-36,-98}}, color={0,0,127}));
  connect(chi.TEnt, con.TChiEnt)
    annotation (Line(points={{9,136},{9,144},{-182,144},{-182,50},{-174,50}}, color={0,0,127}));
  connect(chi.QAva_flow, con.QAva_flow)
    annotation (Line(points={{16,107},{26,107},{26,82},{-184,82},{-184,56},{-174,56}}, color={0,0,127}));
  connect(chi.TCon, con.TCon)
    annotation (Line(points={{16,125},{28,125},{28,138},{-186,138},{-186,70},{-174,70}}, color={0,0,127}));
  connect(tan.Q_flow, con.QTan_flow)
    annotation (Line(points={{16,-6},{30,-6},{30,-42},{-188,-42},{-188,30},{-174,30}}, color={0,0,127}));
  connect(tan.SoC, con.SoC)
    annotation (Line(points={{16,-14},{20,-14},{20,-46},{-178,-46},{-178,24},{-174,24}}, color={0,0,127}));
  connect(tan.m_flow, con.mTan_flow)
    annotation (Line(points={{16,3},{22,3},{22,-50},{-180,-50},{-180,17},{-174,17}}, color={0,0,127}));
  connect(roo.TRet, con.TRet)
    annotation (Line(points={{16,-110},{24,-110},{24,-82},{-182,-82},{-182,4},{-174,4}}, color={0,0,127}));
  connect(roo.TRoo, con.TRoo)
    annotation (Line(points={{16,-96},{26,-96},{26,-78},{-184,-78},{-184,10},{-174,10}}, color={0,0,127}));
  connect(chi.PChi, PChi)
    annotation (Line(points={{16,119},{28,119},{28,108},{210,108}}, color={0,0,127}));
  connect(chi.PTow, PTow)
    annotation (Line(points={{16,132},{30,132},{30,144},{210,144}}, color={0,0,127}));
  connect(chi.Q_flow, QChi_flow)
    annotation (Line(points={{16,113},{20,113},{20,72},{210,72}}, color={0,0,127}));
  connect(tan.Q_flow, QTan_flow)
    annotation (Line(points={{16,-6},{194,-6},{194,-36},{210,-36}}, color={0,0,127}));
  connect(tan.SoC, SoC)
    annotation (Line(points={{16,-14},{192,-14},{192,-72},{210,-72}}, color={0,0,127}));
  connect(roo.PFan, PFan)
    annotation (Line(points={{16,-103},{26,-103},{26,-144},{210,-144}}, color={0,0,127}));
  connect(roo.TRoo, TRoo)
    annotation (Line(points={{16,-96},{28,-96},{28,-108},{210,-108}}, color={0,0,127}));
  connect(roo.TSup, TCHWSup)
    annotation (Line(points={{9,-84},{9,-38},{186,-38},{186,0},{210,0}}, color={0,0,127}));
  annotation (
    experiment(StopTime=7200, Tolerance=1e-6),
    Diagram(coordinateSystem(extent={{-200,-160},{200,160}})),
    Documentation(info="<html>
<p>
Supply water runs down the right-hand header, and return water up the left. The common pipe carries
the difference between the constant primary flow and what the coil and the tank draw, in either
direction.
</p>
</html>"));
end Plant;
