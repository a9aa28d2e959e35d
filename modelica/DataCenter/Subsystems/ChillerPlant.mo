within DataCenter.Subsystems;
model ChillerPlant "Chiller, cooling tower, primary pump and condenser pump"
  extends Interfaces.PartialChillerPlant;

  Interfaces.RealInput TEnt(unit="K", start=283.65) "Entering chilled water"
    annotation (Placement(transformation(extent={{-120,-50},{-100,-30}})));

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
    annotation (Line(points={{-110,20},{-104,20},{-104,10},{-71,10}}, color={0,0,127}));
  connect(yPum, pumPri.y)
    annotation (Line(points={{-110,20},{-102,20},{-102,-44},{-51,-44}}, color={0,0,127}));
  connect(TWetBul, tow.TWetBul)
    annotation (Line(points={{-110,80},{-100,80},{-100,72},{-22,72}}, color={0,0,127}));
  connect(yTow, tow.y)
    annotation (Line(points={{-110,50},{-98,50},{-98,64},{-22,64}}, color={0,0,127}));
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
    annotation (Line(points={{-110,-10},{18,-10}}, color={0,0,127}));
  connect(TEnt, chi.TEvaEnt)
    annotation (Line(points={{-110,-40},{-96,-40},{-96,-22},{18,-22}}, color={0,0,127}));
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
    Documentation(info="<html>
<p>
The chiller cools the primary flow to <code>TSet</code> as far as its capacity allows. The condenser loop takes
that heat, and the compressor's, to the tower.
</p>
</html>"));
end ChillerPlant;
