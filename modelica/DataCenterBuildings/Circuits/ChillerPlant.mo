within DataCenterBuildings.Circuits;
model ChillerPlant "Chiller, cooling tower, primary pump and condenser pump"
  extends DataCenter.Interfaces.PartialChillerPlant;
  extends Components.PartialWaterPorts;

  Modelica.Blocks.Interfaces.RealOutput TEnt(unit="K") "Entering chilled water"
    annotation (Placement(transformation(origin={80,110}, extent={{-10,-10},{10,10}}, rotation=90)));

  Buildings.Fluid.Chillers.ElectricEIR chi(
    redeclare package Medium1 = Media.Water,
    redeclare package Medium2 = Media.Water,
    allowFlowReversal1=false,
    allowFlowReversal2=false,
    dp1_nominal=dat.dpCon_nominal/2,
    dp2_nominal=dat.dpPri_nominal,
    tau1=dat.tauCon,
    tau2=dat.tauEva,
    energyDynamics=Modelica.Fluid.Types.Dynamics.FixedInitial,
    T1_start=dat.TCon_nominal + dat.dTCW_nominal/2,
    T2_start=dat.TSupSet,
    per(
      QEva_flow_nominal=-dat.QChi_flow_nominal,
      COP_nominal=dat.COP_nominal,
      PLRMin=dat.PLRMin,
      PLRMinUnl=dat.PLRMin,
      PLRMax=1,
      etaMotor=1,
      mEva_flow_nominal=dat.mCHW_flow_nominal,
      mCon_flow_nominal=dat.mCW_flow_nominal,
      TEvaLvg_nominal=dat.TSup_nominal,
      TEvaLvgMin=dat.TSupMin,
      TEvaLvgMax=dat.TSupMax,
      TConEnt_nominal=dat.TCon_nominal,
      TConEntMin=dat.TCon_nominal - 20,
      TConEntMax=dat.TCon_nominal + 10,
      capFunT=Components.linearCurve(dat.capSup, dat.capCon, dat.TSup_nominal, dat.TCon_nominal),
      EIRFunT=Components.linearCurve(dat.eirSup, dat.eirCon, dat.TSup_nominal, dat.TCon_nominal),
      EIRFunPLR={dat.eirIdle, 1 - dat.eirIdle - dat.eirSquare, dat.eirSquare})) "Chiller"
    annotation (Placement(transformation(extent={{-16,-26},{16,6}})));
  Buildings.Fluid.HeatExchangers.CoolingTowers.YorkCalc tow(
    redeclare package Medium = Media.Water,
    allowFlowReversal=true,
    FRWat(max=2),
    m_flow_nominal=dat.mCW_flow_nominal,
    dp_nominal=dat.dpCon_nominal/2,
    tau=dat.tauCon,
    energyDynamics=Modelica.Fluid.Types.Dynamics.FixedInitial,
    T_start=dat.TCon_nominal,
    TAirInWB_nominal=dat.TWetBul_nominal,
    TApp_nominal=dat.dTApp_nominal,
    TRan_nominal=dat.dTCW_nominal,
    PFan_nominal=dat.PTow_nominal,
    fraFreCon=dat.fraFreCon,
    yMin=0.1) "Cooling tower"
    annotation (Placement(transformation(extent={{14,36},{-14,64}})));
  Components.Mover pumCon(
    redeclare package Medium = Media.Water,
    m_flow_nominal=dat.mCW_flow_nominal,
    dp_nominal=dat.dpCon_nominal,
    P_nominal=dat.PCon_nominal,
    m_flow_in=max(yPum, 0)*dat.mCW_flow_nominal) "Condenser pump"
    annotation (Placement(transformation(extent={{-56,-10},{-36,10}})));
  Components.Mover pumPri(
    redeclare package Medium = Media.Water,
    m_flow_nominal=dat.mCHW_flow_nominal,
    dp_nominal=dat.dpPri_nominal,
    P_nominal=dat.PPri_nominal,
    m_flow_in=max(yPum, 0)*dat.mCHW_flow_nominal) "Primary pump"
    annotation (Placement(transformation(extent={{50,-60},{30,-40}})));
  Buildings.Fluid.Sources.Boundary_pT bas(redeclare package Medium = Media.Water, nPorts=1)
    "Pressure of the tower's basin"
    annotation (Placement(transformation(extent={{-86,24},{-74,36}})));
  Modelica.Blocks.Sources.BooleanConstant on "The chiller stops by unloading, which needs no event"
    annotation (Placement(transformation(extent={{-66,-36},{-54,-24}})));
equation
  PChi = chi.P;
  PPum = pumPri.P + pumCon.P;
  Q_flow = -chi.QEva_flow;
  QAva_flow = chi.capFunT*dat.QChi_flow_nominal;
  TEnt = chi.TEvaEnt;
  TLvg = chi.TEvaLvg;
  m_flow = pumPri.m_flow;
  connect(port_a, pumPri.port_a)
    annotation (Line(points={{50,-100},{50,-88},{54,-88},{54,-50},{50,-50}}, color={0,127,255}, thickness=0.5));
  connect(pumPri.port_b, chi.port_a2)
    annotation (Line(points={{30,-50},{26,-50},{26,-20},{16,-20}}, color={0,127,255}, thickness=0.5));
  connect(chi.port_b2, port_b)
    annotation (Line(points={{-16,-20},{-20,-20},{-20,-88},{-30,-88},{-30,-100}}, color={0,127,255}, thickness=0.5));
  connect(pumCon.port_b, chi.port_a1)
    annotation (Line(points={{-36,0},{-16,0}}, color={0,127,255}, thickness=0.5));
  connect(chi.port_b1, tow.port_a)
    annotation (Line(points={{16,0},{20,0},{20,50},{14,50}}, color={0,127,255}, thickness=0.5));
  connect(tow.port_b, pumCon.port_a)
    annotation (Line(points={{-14,50},{-60,50},{-60,0},{-56,0}}, color={0,127,255}, thickness=0.5));
  connect(bas.ports[1], pumCon.port_a)
    annotation (Line(points={{-74,30},{-70,30},{-70,0},{-56,0}}, color={0,127,255}, thickness=0.5));
  connect(on.y, chi.on)
    annotation (Line(points={{-53,-30},{-27,-30},{-27,-5},{-19,-5}}, color={255,0,255}));
  connect(TSet, chi.TSet)
    annotation (Line(points={{-110,-10},{-90,-10},{-90,-15},{-19,-15}}, color={0,0,127}));
  connect(TWetBul, tow.TAir)
    annotation (Line(points={{-110,80},{29,80},{29,56},{17,56}}, color={0,0,127}));
  connect(yTow, tow.y)
    annotation (Line(points={{-110,50},{-86,50},{-86,66},{31,66},{31,61},{17,61}}, color={0,0,127}));
  connect(tow.PFan, PTow)
    annotation (Line(points={{-15,61},{-19,61},{-19,90},{110,90}}, color={0,0,127}));
  connect(tow.TLvg, TCon)
    annotation (Line(points={{-15,42},{-21,42},{-21,70},{94,70},{94,64},{110,64}}, color={0,0,127}));
  annotation (
    Documentation(info="<html>
<p>
Return water enters at <code>port_a</code>, and leaves chilled at <code>port_b</code>. The chiller's curves are those of
the design record. The tower follows the York correlation through the record's design point. It must
allow flow reversal: without it, <code>YorkCalc</code> takes its range from the water downstream of it.
</p>
</html>"));
end ChillerPlant;
