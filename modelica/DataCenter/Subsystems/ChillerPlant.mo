within DataCenter.Subsystems;
model ChillerPlant "Chiller, cooling tower, primary pump and condenser pump"
  parameter Data.Design dat "Design data"
    annotation (Placement(transformation(extent={{-90,-98},{-70,-78}})));

  Interfaces.RealInput TWetBul(unit="K", start=297.15) "Outdoor wet bulb"
    annotation (Placement(transformation(extent={{-120,50},{-100,70}})));
  Interfaces.RealInput yTow(unit="1", start=0.7) "Speed of the tower's fan"
    annotation (Placement(transformation(extent={{-120,20},{-100,40}})));
  Interfaces.RealInput yPum(unit="1", start=1) "Speed of both pumps"
    annotation (Placement(transformation(extent={{-120,-10},{-100,10}})));
  Interfaces.RealInput TSet(unit="K", start=278.65) "Set-point of the leaving water"
    annotation (Placement(transformation(extent={{-120,-40},{-100,-20}})));
  Interfaces.RealInput TEnt(unit="K", start=283.65) "Entering chilled water"
    annotation (Placement(transformation(extent={{-120,-70},{-100,-50}})));
  Interfaces.RealOutput PTow(unit="W") "Power of the tower's fan"
    annotation (Placement(transformation(extent={{100,80},{120,100}})));
  Interfaces.RealOutput TCon(unit="K") "Condenser water leaving the tower"
    annotation (Placement(transformation(extent={{100,54},{120,74}})));
  Interfaces.RealOutput PChi(unit="W") "Power of the chiller"
    annotation (Placement(transformation(extent={{100,28},{120,48}})));
  Interfaces.RealOutput Q_flow(unit="W") "Cooling delivered"
    annotation (Placement(transformation(extent={{100,2},{120,22}})));
  Interfaces.RealOutput QAva_flow(unit="W") "Capacity at the present temperatures"
    annotation (Placement(transformation(extent={{100,-22},{120,-2}})));
  Interfaces.RealOutput TLvg(unit="K") "Leaving chilled water"
    annotation (Placement(transformation(extent={{100,-48},{120,-28}})));
  Interfaces.RealOutput m_flow(unit="kg/s") "Primary flow"
    annotation (Placement(transformation(extent={{100,-74},{120,-54}})));
  Interfaces.RealOutput PPum(unit="W") "Power of both pumps"
    annotation (Placement(transformation(extent={{100,-100},{120,-80}})));

  Components.Chiller chi(final dat=dat) "Chiller"
    annotation (Placement(transformation(extent={{20,-30},{60,10}})));
  Components.CoolingTower tow(final dat=dat) "Cooling tower"
    annotation (Placement(transformation(extent={{-20,40},{20,80}})));
  Components.Mover pumCon(m_flow_nominal=dat.mCW_flow_nominal, P_nominal=dat.PCon_nominal)
    "Condenser pump"
    annotation (Placement(transformation(extent={{-70,0},{-50,20}})));
  Components.Mover pumPri(m_flow_nominal=dat.mCHW_flow_nominal, P_nominal=dat.PPri_nominal)
    "Primary pump"
    annotation (Placement(transformation(extent={{-50,-54},{-30,-34}})));
equation
  PPum = pumPri.P + pumCon.P;
  connect(yPum, pumCon.y)
    annotation (Line(points={{-110,0},{-104,0},{-104,10},{-71,10}}, color={0,0,127}));
  connect(yPum, pumPri.y)
    annotation (Line(points={{-110,0},{-102,0},{-102,-44},{-51,-44}}, color={0,0,127}));
  connect(TWetBul, tow.TWetBul)
    annotation (Line(points={{-110,60},{-100,60},{-100,72},{-22,72}}, color={0,0,127}));
  connect(yTow, tow.y)
    annotation (Line(points={{-110,30},{-98,30},{-98,64},{-22,64}}, color={0,0,127}));
  connect(pumCon.m_flow, tow.m_flow)
    annotation (Line(points={{-49,4},{-35,4},{-35,56},{-22,56}}, color={0,0,127}));
  connect(chi.TConLvg, tow.TEnt)
    annotation (Line(points={{62,2},{66,2},{66,14},{-26,14},{-26,48},{-22,48}}, color={0,0,127}));
  connect(tow.TLvg, chi.TConEnt)
    annotation (Line(points={{22,48},{28,48},{28,18},{12,18},{12,2},{18,2}}, color={0,0,127}));
  connect(pumCon.m_flow, chi.mCon_flow)
    annotation (Line(points={{-49,4},{-41,4},{-41,-4},{18,-4}}, color={0,0,127}));
  connect(pumPri.m_flow, chi.mEva_flow)
    annotation (Line(points={{-29,-50},{-19,-50},{-19,-16},{18,-16}}, color={0,0,127}));
  connect(TSet, chi.TSet)
    annotation (Line(points={{-110,-30},{-98,-30},{-98,-10},{18,-10}}, color={0,0,127}));
  connect(TEnt, chi.TEvaEnt)
    annotation (Line(points={{-110,-60},{-96,-60},{-96,-22},{18,-22}}, color={0,0,127}));
  connect(tow.P, PTow)
    annotation (Line(points={{22,72},{26,72},{26,90},{110,90}}, color={0,0,127}));
  connect(tow.TLvg, TCon)
    annotation (Line(points={{22,48},{28,48},{28,64},{110,64}}, color={0,0,127}));
  connect(chi.P, PChi)
    annotation (Line(points={{62,-4},{70,-4},{70,38},{110,38}}, color={0,0,127}));
  connect(chi.Q_flow, Q_flow)
    annotation (Line(points={{62,-10},{72,-10},{72,12},{110,12}}, color={0,0,127}));
  connect(chi.QAva_flow, QAva_flow)
    annotation (Line(points={{62,-16},{74,-16},{74,-12},{110,-12}}, color={0,0,127}));
  connect(chi.TEvaLvg, TLvg)
    annotation (Line(points={{62,-22},{76,-22},{76,-38},{110,-38}}, color={0,0,127}));
  connect(pumPri.m_flow, m_flow)
    annotation (Line(points={{-29,-50},{-25,-50},{-25,-64},{110,-64}}, color={0,0,127}));
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,127},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-70,70},{70,40}},
        fillColor={238,46,47}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-70,-40},{70,-70}},
        fillColor={0,128,255}, fillPattern=FillPattern.Solid),
      Line(points={{-40,40},{-40,-40}}, color={0,0,127}, thickness=0.5),
      Line(points={{40,40},{40,-40}}, color={0,0,127}, thickness=0.5),
      Ellipse(extent={{18,22},{62,-22}},
        fillColor={175,175,175}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,145},{150,105}}, textColor={0,0,255}, textString="%name")}),
    Documentation(info="<html>
<p>
The chiller cools the primary flow to <code>TSet</code> as far as its capacity allows. The condenser loop takes
that heat, and the compressor's, to the tower.
</p>
</html>"));
end ChillerPlant;
