within DataCenter.Subsystems;
model Room "Server room with its coil, supply fan and secondary pump"
  extends Interfaces.PartialRoom;

  Interfaces.RealInput TSup(unit="K", start=278.65) "Supply water"
    annotation (Placement(transformation(extent={{-120,-60},{-100,-40}})));

  Components.Mover fan(m_flow_nominal=dat.mAir_flow_nominal, P_nominal=dat.PFan_nominal)
    "Supply fan"
    annotation (Placement(transformation(extent={{-70,10},{-50,30}})));
  Components.Mover pum(m_flow_nominal=dat.mCHW_flow_nominal, P_nominal=dat.PSec_nominal)
    "Secondary pump"
    annotation (Placement(transformation(extent={{-70,-40},{-50,-20}})));
  Components.CoolingCoil coi(final dat=dat) "Cooling coil"
    annotation (Placement(transformation(extent={{-20,-30},{20,10}})));
  Components.RoomMass air(final dat=dat) "Air and thermal mass"
    annotation (Placement(transformation(extent={{30,40},{70,80}})));
equation
  connect(yFan, fan.y)
    annotation (Line(points={{-110,50},{-104,50},{-104,20},{-71,20}}, color={0,0,127}));
  connect(yPum, pum.y)
    annotation (Line(points={{-110,20},{-102,20},{-102,-30},{-71,-30}}, color={0,0,127}));
  connect(air.T, coi.TAirEnt)
    annotation (Line(points={{72,60},{82,60},{82,14},{-32,14},{-32,2},{-22,2}}, color={0,0,127}));
  connect(fan.m_flow, coi.mAir_flow)
    annotation (Line(points={{-49,14},{-37,14},{-37,-6},{-22,-6}}, color={0,0,127}));
  connect(pum.m_flow, coi.mWat_flow)
    annotation (Line(points={{-49,-36},{-35,-36},{-35,-14},{-22,-14}}, color={0,0,127}));
  connect(TSup, coi.TWatEnt)
    annotation (Line(points={{-110,-50},{-26,-50},{-26,-22},{-22,-22}}, color={0,0,127}));
  connect(QIT_flow, air.QIT_flow)
    annotation (Line(points={{-110,80},{-104,80},{-104,72},{28,72}}, color={0,0,127}));
  connect(fan.P, air.QFan_flow)
    annotation (Line(points={{-49,26},{-41,26},{-41,60},{28,60}}, color={0,0,127}));
  connect(coi.Q_flow, air.QCoi_flow)
    annotation (Line(points={{22,2},{32,2},{32,18},{18,18},{18,48},{28,48}}, color={0,0,127}));
  connect(air.T, TRoo)
    annotation (Line(points={{72,60},{110,60}}, color={0,0,127}));
  connect(fan.P, PFan)
    annotation (Line(points={{-49,26},{-35,26},{-35,30},{110,30}}, color={0,0,127}));
  connect(coi.TWatLvg, TRet)
    annotation (Line(points={{22,-22},{26,-22},{26,0},{110,0}}, color={0,0,127}));
  connect(pum.m_flow, m_flow)
    annotation (Line(points={{-49,-36},{104,-36},{104,-30},{110,-30}}, color={0,0,127}));
  connect(pum.P, PPum)
    annotation (Line(points={{-49,-24},{-41,-24},{-41,-60},{110,-60}}, color={0,0,127}));
  annotation (
    experiment(StopTime=7200, Tolerance=1e-6),
    Documentation(info="<html>
<p>
The fan draws the room's air through the coil. All of its power ends as heat in the room, so the
coil's load is <code>QIT_flow + PFan</code>.
</p>
</html>"));
end Room;
