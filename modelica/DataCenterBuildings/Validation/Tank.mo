within DataCenterBuildings.Validation;
model Tank "An hour each of charging, standing and discharging, at the design flow"
  Subsystems.Tank sub(
    dat(SoC_start=0.25),
    mode=if time < 3600 then DataCenter.Constants.charge
      elseif time < 7200 then DataCenter.Constants.chillerOnly else DataCenter.Constants.discharge,
    yCha=DataCenter.Functions.ramp(3600 - time, 0, 60),
    yDis=DataCenter.Functions.ramp(time, 7200, 7260),
    TTopEnt=sub.dat.TTanTop_nominal,
    TBotEnt=sub.dat.TTanBot_nominal) "Tank"
    annotation (Placement(transformation(extent={{-30,-30},{30,30}})));

  output Modelica.Units.SI.MassFlowRate m_flow = sub.m_flow "Flow into the bottom";
  output Modelica.Units.SI.HeatFlowRate Q_flow = sub.Q_flow "Rate of charge";
  output Modelica.Units.SI.Power PPum = sub.PPum "Power of the transfer pump";
  output Real SoC(unit="1") = sub.SoC "State of charge";
  annotation (
    experiment(StopTime=10800, Tolerance=1e-6),
    Documentation(info="<html>
<p>
With its valves open, the pump moves 52.6 kg/s for 4 kW in either direction. That is 1,982 kW, a
quarter of the tank in an hour: the state of charge goes from 0.25 to 0.5, stays, and comes back.
</p>
</html>"));
end Tank;
