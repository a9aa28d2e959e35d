within DataCenter.Controls;
block LocalLoops "All the local loops of the plant"
  parameter Data.Design dat "Design data"
    annotation (Placement(transformation(extent={{130,-158},{150,-138}})));

  Interfaces.RealInput QIT_flow(unit="W", start=1200e3) "Server heat"
    annotation (Placement(transformation(extent={{-180,134},{-160,154}}),
      iconTransformation(extent={{-120,80},{-100,100}})));
  Interfaces.RealInput TCon(unit="K", start=301.15) "Condenser water leaving the tower"
    annotation (Placement(transformation(extent={{-180,106},{-160,126}}),
      iconTransformation(extent={{-120,62},{-100,82}})));
  Interfaces.RealInput QChiSet_flow(unit="W", start=1265e3) "Chiller's set-point"
    annotation (Placement(transformation(extent={{-180,76},{-160,96}}),
      iconTransformation(extent={{-120,44},{-100,64}})));
  Interfaces.RealInput QAva_flow(unit="W", start=1800e3) "Chiller's present capacity"
    annotation (Placement(transformation(extent={{-180,48},{-160,68}}),
      iconTransformation(extent={{-120,26},{-100,46}})));
  Interfaces.RealInput TChiEnt(unit="K", start=284.15) "Water entering the chiller"
    annotation (Placement(transformation(extent={{-180,18},{-160,38}}),
      iconTransformation(extent={{-120,8},{-100,28}})));
  Interfaces.IntegerInput mode(start=4) "Operating mode"
    annotation (Placement(transformation(extent={{-180,-10},{-160,10}}),
      iconTransformation(extent={{-120,-10},{-100,10}})));
  Interfaces.RealInput QTanSet_flow(unit="W", start=0) "Tank's set-point"
    annotation (Placement(transformation(extent={{-180,-38},{-160,-18}}),
      iconTransformation(extent={{-120,-28},{-100,-8}})));
  Interfaces.RealInput QTan_flow(unit="W", start=0) "Tank's rate of charge"
    annotation (Placement(transformation(extent={{-180,-68},{-160,-48}}),
      iconTransformation(extent={{-120,-46},{-100,-26}})));
  Interfaces.RealInput SoC(unit="1", start=0.5) "State of charge"
    annotation (Placement(transformation(extent={{-180,-96},{-160,-76}}),
      iconTransformation(extent={{-120,-64},{-100,-44}})));
  Interfaces.RealInput TRoo(unit="K", start=298.15) "Room temperature"
    annotation (Placement(transformation(extent={{-180,-126},{-160,-106}}),
      iconTransformation(extent={{-120,-82},{-100,-62}})));
  Interfaces.RealInput TRet(unit="K", start=290.65) "Water leaving the coil"
    annotation (Placement(transformation(extent={{-180,-154},{-160,-134}}),
      iconTransformation(extent={{-120,-100},{-100,-80}})));
  Interfaces.RealOutput yFan(unit="1") "Speed of the supply fan"
    annotation (Placement(transformation(extent={{160,134},{180,154}}),
      iconTransformation(extent={{100,80},{120,100}})));
  Interfaces.RealOutput yTow(unit="1") "Speed of the tower's fan"
    annotation (Placement(transformation(extent={{160,86},{180,106}}),
      iconTransformation(extent={{100,50},{120,70}})));
  Interfaces.RealOutput yPri(unit="1") "Speed of the primary and condenser pumps"
    annotation (Placement(transformation(extent={{160,38},{180,58}}),
      iconTransformation(extent={{100,20},{120,40}})));
  Interfaces.RealOutput TSet(unit="K") "Set-point of the water leaving the chiller"
    annotation (Placement(transformation(extent={{160,-10},{180,10}}),
      iconTransformation(extent={{100,-10},{120,10}})));
  Interfaces.RealOutput yCha(unit="1") "Charging flow, relative to the design flow"
    annotation (Placement(transformation(extent={{160,-58},{180,-38}}),
      iconTransformation(extent={{100,-40},{120,-20}})));
  Interfaces.RealOutput yDis(unit="1") "Discharging flow, relative to the design flow"
    annotation (Placement(transformation(extent={{160,-106},{180,-86}}),
      iconTransformation(extent={{100,-70},{120,-50}})));
  Interfaces.RealOutput ySec(unit="1") "Speed of the secondary pump"
    annotation (Placement(transformation(extent={{160,-154},{180,-134}}),
      iconTransformation(extent={{100,-100},{120,-80}})));

  FanLoop fan(final dat=dat) "Supply fan"
    annotation (Placement(transformation(extent={{-16,120},{16,152}})));
  TowerLoop tow(final dat=dat) "Tower's fan"
    annotation (Placement(transformation(extent={{64,80},{96,112}})));
  ChillerLoop chi(final dat=dat) "Supply temperature and primary pumps"
    annotation (Placement(transformation(extent={{-94,26},{-46,74}})));
  TankLoops tan(final dat=dat) "Charging and discharging"
    annotation (Placement(transformation(extent={{-20,-64},{40,-4}})));
  CoilLoop coi(final dat=dat) "Secondary pump"
    annotation (Placement(transformation(extent={{66,-134},{114,-86}})));
equation
  connect(QIT_flow, fan.QIT_flow)
    annotation (Line(points={{-170,144},{-154,144},{-154,136},{-18,136}}, color={0,0,127}));
  connect(QChiSet_flow, chi.QSet_flow)
    annotation (Line(points={{-170,86},{-152,86},{-152,64},{-96,64}}, color={0,0,127}));
  connect(QAva_flow, chi.QAva_flow)
    annotation (Line(points={{-170,58},{-150,58},{-150,55},{-96,55}}, color={0,0,127}));
  connect(TChiEnt, chi.TEnt)
    annotation (Line(points={{-170,28},{-148,28},{-148,45},{-96,45}}, color={0,0,127}));
  connect(mode, chi.mode)
    annotation (Line(points={{-170,0},{-146,0},{-146,36},{-96,36}}, color={255,127,0}));
  connect(TCon, tow.TCon)
    annotation (Line(points={{-170,116},{-156,116},{-156,106},{62,106}}, color={0,0,127}));
  connect(chi.QChi_flow, tow.QChi_flow)
    annotation (Line(points={{-44,45},{-38,45},{-38,86},{62,86}}, color={0,0,127}));
  connect(chi.yPum, tow.yPum)
    annotation (Line(points={{-44,64},{-36,64},{-36,96},{62,96}}, color={0,0,127}));
  connect(chi.QChi_flow, tan.QChi_flow)
    annotation (Line(points={{-44,45},{-34,45},{-34,-7},{-23,-7}}, color={0,0,127}));
  connect(chi.QSho_flow, tan.QSho_flow)
    annotation (Line(points={{-44,36},{-32,36},{-32,-14},{-23,-14}}, color={0,0,127}));
  connect(mode, tan.mode)
    annotation (Line(points={{-170,0},{-146,0},{-146,-21},{-23,-21}}, color={255,127,0}));
  connect(QTanSet_flow, tan.QSet_flow)
    annotation (Line(points={{-170,-28},{-156,-28},{-156,-27},{-23,-27}}, color={0,0,127}));
  connect(QTan_flow, tan.Q_flow)
    annotation (Line(points={{-170,-58},{-154,-58},{-154,-34},{-23,-34}}, color={0,0,127}));
  connect(SoC, tan.SoC)
    annotation (Line(points={{-170,-86},{-152,-86},{-152,-41},{-23,-41}}, color={0,0,127}));
  connect(TRoo, tan.TRoo)
    annotation (Line(points={{-170,-116},{-150,-116},{-150,-47},{-23,-47}}, color={0,0,127}));
  connect(coi.yChaMax, tan.yChaMax)
    annotation (Line(points={{116,-96},{128,-96},{128,-82},{-35,-82},{-35,-54},{-23,-54}}, color={0,0,127}));
  connect(coi.yDisMax, tan.yDisMax)
    annotation (Line(points={{116,-110},{130,-110},{130,-78},{-37,-78},{-37,-61},{-23,-61}}, color={0,0,127}));
  connect(chi.QChi_flow, coi.QChi_flow)
    annotation (Line(points={{-44,45},{-40,45},{-40,-96},{64,-96}}, color={0,0,127}));
  connect(tan.yDis, coi.yDis)
    annotation (Line(points={{43,-52},{49,-52},{49,-103},{64,-103}}, color={0,0,127}));
  connect(QTan_flow, coi.QTan_flow)
    annotation (Line(points={{-170,-58},{-146,-58},{-146,-110},{64,-110}}, color={0,0,127}));
  connect(TRoo, coi.TRoo)
    annotation (Line(points={{-170,-116},{-150,-116},{-150,-117},{64,-117}}, color={0,0,127}));
  connect(TRet, coi.TRet)
    annotation (Line(points={{-170,-144},{-148,-144},{-148,-124},{64,-124}}, color={0,0,127}));
  connect(fan.y, yFan)
    annotation (Line(points={{18,136},{32,136},{32,144},{170,144}}, color={0,0,127}));
  connect(tow.y, yTow)
    annotation (Line(points={{98,96},{170,96}}, color={0,0,127}));
  connect(chi.yPum, yPri)
    annotation (Line(points={{-44,64},{154,64},{154,48},{170,48}}, color={0,0,127}));
  connect(chi.TSet, TSet)
    annotation (Line(points={{-44,55},{-36,55},{-36,0},{170,0}}, color={0,0,127}));
  connect(tan.yCha, yCha)
    annotation (Line(points={{43,-16},{53,-16},{53,-48},{170,-48}}, color={0,0,127}));
  connect(tan.yDis, yDis)
    annotation (Line(points={{43,-52},{148,-52},{148,-96},{170,-96}}, color={0,0,127}));
  connect(coi.y, ySec)
    annotation (Line(points={{116,-124},{146,-124},{146,-144},{170,-144}}, color={0,0,127}));
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,127},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Line(points={{-80,80},{-80,-70},{80,-70}}, color={175,175,175}, thickness=0.5),
      Line(points={{-80,-70},{-60,-10},{-30,30},{10,46},{80,50}}, color={0,0,127}, thickness=0.5),
      Text(extent={{-150,145},{150,105}}, textColor={0,0,255}, textString="%name")}),
    Diagram(coordinateSystem(extent={{-160,-160},{160,160}})),
    Documentation(info="<html>
<p>
The set-points of chiller and tank come from outside, and never balance the load exactly. So the
chiller follows its set-point, the coil passes on whatever the tank does not take, and the room's
mass absorbs the difference. The room's temperature then corrects the tank's rate, which closes the
balance.
</p>
<p>
Every speed and flow that leaves this block is a state, and so is continuous when an input jumps.
</p>
</html>"));
end LocalLoops;
