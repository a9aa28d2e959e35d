within DataCenter;
model Plant "Chiller, cooling tower, chilled-water tank and server room, with their local loops"
  extends Interfaces.PartialPlant;

  Controls.LocalLoops con(final dat=dat) "Local loops"
    annotation (Placement(transformation(extent={{-170,0},{-90,80}})));
  Subsystems.ChillerPlant chi(final dat=dat) "Chiller, tower and their pumps"
    annotation (Placement(transformation(extent={{-40,70},{20,130}})));
  Components.Headers hea "Supply and return headers, with the common pipe"
    annotation (Placement(transformation(extent={{70,0},{130,60}})));
  Subsystems.Tank tan(final dat=dat) "Tank and transfer pump"
    annotation (Placement(transformation(extent={{-40,-30},{20,30}})));
  Subsystems.Room roo(final dat=dat) "Room, coil, fan and secondary pump"
    annotation (Placement(transformation(extent={{-40,-130},{20,-70}})));

  output Units.Power QIn_flow = QIT_flow + PFan + PChi + tan.tan.QGai_flow
    "Heat that enters the air and the water";
  output Units.Power QOut_flow = chi.tow.Q_flow "Heat that the tower rejects";
  output Units.Energy ESto = chi.chi.E + chi.tow.E + tan.tan.E + roo.coi.E + roo.air.E
    "Heat stored in the whole plant, counted from 0 degC";
equation
  PPum = chi.PPum + tan.PPum + roo.PPum;
  connect(QIT_flow, con.QIT_flow)
    annotation (Line(points={{-210,48},{-194,48},{-194,76},{-174,76}}, color={0,0,127}));
  connect(QChiSet_flow, con.QChiSet_flow)
    annotation (Line(points={{-210,0},{-192,0},{-192,62},{-174,62}}, color={0,0,127}));
  connect(QTanSet_flow, con.QTanSet_flow)
    annotation (Line(points={{-210,-96},{-190,-96},{-190,33},{-174,33}}, color={0,0,127}));
  connect(mode, con.mode)
    annotation (Line(points={{-210,-48},{-188,-48},{-188,40},{-174,40}}, color={255,127,0}));
  connect(QIT_flow, roo.QIT_flow)
    annotation (Line(points={{-210,48},{-186,48},{-186,-76},{-43,-76}}, color={0,0,127}));
  connect(TWetBul, chi.TWetBul)
    annotation (Line(points={{-210,96},{-196,96},{-196,124},{-43,124}}, color={0,0,127}));
  connect(con.TSet, chi.TSet)
    annotation (Line(points={{-86,40},{-80,40},{-80,97},{-43,97}}, color={0,0,127}));
  connect(con.yPri, chi.yPum)
    annotation (Line(points={{-86,52},{-78,52},{-78,106},{-43,106}}, color={0,0,127}));
  connect(con.yTow, chi.yTow)
    annotation (Line(points={{-86,64},{-76,64},{-76,115},{-43,115}}, color={0,0,127}));
  connect(con.yCha, tan.yCha)
    annotation (Line(points={{-86,28},{-74,28},{-74,24},{-43,24}}, color={0,0,127}));
  connect(con.yDis, tan.yDis)
    annotation (Line(points={{-86,16},{-72,16},{-72,15},{-43,15}}, color={0,0,127}));
  connect(con.ySec, roo.yPum)
    annotation (Line(points={{-86,4},{-82,4},{-82,-94},{-43,-94}}, color={0,0,127}));
  connect(con.yFan, roo.yFan)
    annotation (Line(points={{-86,76},{-49,76},{-49,-85},{-43,-85}}, color={0,0,127}));
  connect(chi.m_flow, hea.mPri_flow)
    annotation (Line(points={{23,81},{31,81},{31,48},{67,48}}, color={0,0,127}));
  connect(chi.TLvg, hea.TChiLvg)
    annotation (Line(points={{23,89},{33,89},{33,57},{67,57}}, color={0,0,127}));
  connect(tan.m_flow, hea.mTan_flow)
    annotation (Line(points={{23,16},{35,16},{35,39},{67,39}}, color={0,0,127}));
  connect(tan.TTop, hea.TTop)
    annotation (Line(points={{23,-16},{37,-16},{37,30},{67,30}}, color={0,0,127}));
  connect(tan.TBot, hea.TBot)
    annotation (Line(points={{23,-27},{27,-27},{27,21},{67,21}}, color={0,0,127}));
  connect(roo.m_flow, hea.mSec_flow)
    annotation (Line(points={{23,-109},{29,-109},{29,3},{67,3}}, color={0,0,127}));
  connect(roo.TRet, hea.TRet)
    annotation (Line(points={{23,-100},{31,-100},{31,12},{67,12}}, color={0,0,127}));
  connect(hea.TChiEnt, chi.TEnt)
    annotation (Line(points={{133,48},{143,48},{143,62},{-53,62},{-53,88},{-43,88}}, color={0,0,127}));
  connect(hea.TTopEnt, tan.TTopEnt)
    annotation (Line(points={{133,36},{145,36},{145,-34},{-55,-34},{-55,-9},{-43,-9}}, color={0,0,127}));
  connect(hea.TBotEnt, tan.TBotEnt)
    annotation (Line(points={{133,24},{147,24},{147,-38},{-57,-38},{-57,-18},{-43,-18}}, color={0,0,127}));
  connect(hea.TSup, roo.TSup)
    annotation (Line(points={{133,12},{137,12},{137,-66},{-47,-66},{-47,-115},{-43,-115}}, color={0,0,127}));
  connect(hea.TChiEnt, con.TChiEnt)
    annotation (Line(points={{133,48},{139,48},{139,134},{-180,134},{-180,47},{-174,47}}, color={0,0,127}));
  connect(chi.QAva_flow, con.QAva_flow)
    annotation (Line(points={{23,96},{31,96},{31,138},{-182,138},{-182,54},{-174,54}}, color={0,0,127}));
  connect(chi.TCon, con.TCon)
    annotation (Line(points={{23,119},{33,119},{33,142},{-184,142},{-184,69},{-174,69}}, color={0,0,127}));
  connect(tan.Q_flow, con.QTan_flow)
    annotation (Line(points={{23,5},{35,5},{35,-42},{-186,-42},{-186,26},{-174,26}}, color={0,0,127}));
  connect(tan.SoC, con.SoC)
    annotation (Line(points={{23,-5},{37,-5},{37,-46},{-188,-46},{-188,18},{-174,18}}, color={0,0,127}));
  connect(roo.TRet, con.TRet)
    annotation (Line(points={{23,-100},{27,-100},{27,-62},{-178,-62},{-178,4},{-174,4}}, color={0,0,127}));
  connect(roo.TRoo, con.TRoo)
    annotation (Line(points={{23,-82},{29,-82},{29,-58},{-180,-58},{-180,11},{-174,11}}, color={0,0,127}));
  connect(chi.PChi, PChi)
    annotation (Line(points={{23,111},{192,111},{192,108},{210,108}}, color={0,0,127}));
  connect(chi.PTow, PTow)
    annotation (Line(points={{23,127},{190,127},{190,144},{210,144}}, color={0,0,127}));
  connect(chi.Q_flow, QChi_flow)
    annotation (Line(points={{23,104},{35,104},{35,72},{210,72}}, color={0,0,127}));
  connect(tan.Q_flow, QTan_flow)
    annotation (Line(points={{23,5},{38,5},{38,-36},{210,-36}}, color={0,0,127}));
  connect(tan.SoC, SoC)
    annotation (Line(points={{23,-5},{196,-5},{196,-72},{210,-72}}, color={0,0,127}));
  connect(roo.PFan, PFan)
    annotation (Line(points={{23,-91},{194,-91},{194,-144},{210,-144}}, color={0,0,127}));
  connect(roo.TRoo, TRoo)
    annotation (Line(points={{23,-82},{192,-82},{192,-108},{210,-108}}, color={0,0,127}));
  connect(hea.TSup, TCHWSup)
    annotation (Line(points={{133,12},{143,12},{143,0},{210,0}}, color={0,0,127}));
  annotation (
    experiment(StopTime=7200, Tolerance=1e-6),
    Diagram(coordinateSystem(extent={{-200,-160},{200,160}})),
    Documentation(info="<html>
<p>
A primary/secondary chilled-water system. The primary pump circulates a constant flow through the
chiller, the secondary pump a variable flow through the coil, and a common pipe carries the
difference. The tank joins the headers between that pipe and the secondary pump.
</p>
<p>
The integral of <code>QIn_flow - QOut_flow</code> equals the change in <code>ESto</code>. The pumps' power does not heat
the water.
</p>
</html>"));
end Plant;
