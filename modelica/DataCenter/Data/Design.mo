within DataCenter.Data;
record Design "Sizes, curves and set-points of the plant"
  // The two sizes that everything else follows
  parameter Units.Power QChi_flow_nominal = 1982e3 "Chiller capacity, and design load of the room";
  parameter Units.Energy ETan_nominal = 28550e6 "Tank capacity";

  // The start
  parameter Units.Fraction SoC_start = 0.5 "State of charge at the start";
  parameter Units.Temperature TRoo_start = 298.15 "Room temperature at the start";

  // The rest of the paper's equipment table
  parameter Units.Ratio COP_nominal = 5.8 "Chiller's coefficient of performance at the design point";
  parameter Units.Time tauChi = 300 "Time constant of the chiller";
  parameter Units.Ratio scale = QChi_flow_nominal/1982e3 "Size relative to the paper's plant";
  parameter Units.MassFlowRate mCHW_flow_nominal = scale*52.6 "Flow of each chilled-water pump";
  parameter Units.MassFlowRate mCW_flow_nominal = scale*92.5 "Flow of the condenser pump";
  parameter Units.MassFlowRate mAir_flow_nominal = scale*218.5 "Flow of the supply fan";
  parameter Units.Power PPri_nominal = scale*7e3 "Power of the primary pump";
  parameter Units.Power PSec_nominal = scale*22.5e3 "Power of the secondary pump";
  parameter Units.Power PCon_nominal = scale*30e3 "Power of the condenser pump";
  parameter Units.Power PTra_nominal = scale*4e3 "Power of the transfer pump";
  parameter Units.Power PFan_nominal = scale*210e3 "Power of the supply fan";
  parameter Units.Power PTow_nominal = scale*86e3 "Power of the tower's fan";
  parameter Units.PressureDifference dpPri_nominal = 120e3 "Head of the primary pump";
  parameter Units.PressureDifference dpSec_nominal = 400e3 "Head of the secondary pump";
  parameter Units.PressureDifference dpCon_nominal = 300e3 "Head of the condenser pump";
  parameter Units.PressureDifference dpTra_nominal = 66e3 "Head of the transfer pump";
  parameter Units.PressureDifference dpFan_nominal = 622 "Head of the supply fan";
  parameter Units.Power QCoi_flow_nominal = scale*1980e3 "Coil capacity";
  parameter Units.Power QTow_flow_nominal = scale*2320e3 "Tower capacity";
  parameter Units.TemperatureDifference dTApp_nominal = 4.4 "Tower's approach at the design point";
  parameter Units.Temperature TSupMin = 278.15 "Lowest set-point of the supply temperature";
  parameter Units.Temperature TSupMax = 285.15 "Highest set-point of the supply temperature";
  parameter Units.Temperature TRooSet = 298.15 "Set-point of the room";

  // Assumptions: the paper does not give these
  parameter Units.Temperature TSup_nominal = (TSupMin + TSupMax)/2
    "Supply temperature at which the chiller is rated";
  parameter Units.Temperature TWetBul_nominal = 298.15 "Wet bulb at the design point";
  parameter Units.PerKelvin capSup = 0.026 "Change in chiller capacity with the supply temperature";
  parameter Units.PerKelvin capCon = -0.006 "Change in chiller capacity with the condenser water";
  parameter Units.PerKelvin eirSup = -0.025 "Change in power per cooling with the supply temperature";
  parameter Units.PerKelvin eirCon = 0.022 "Change in power per cooling with the condenser water";
  parameter Units.Fraction eirIdle = 0.1 "Share of the chiller's full-load power that is fixed";
  parameter Units.Fraction eirSquare = 0.35 "Share that goes with the square of the part load";
  parameter Units.Fraction PLRMin = 0.04 "Part load under which the chiller cycles";
  parameter Units.Fraction fraFreCon = 0.125 "Share of the tower's capacity left with its fan off";
  parameter Units.Temperature TTanBot_nominal = 280.15
    "Mean temperature of the full tank, and the supply at which the coil is rated";
  parameter Units.Temperature TTanAmb = 298.15 "Temperature round the tank";
  parameter Units.CoefficientOfHeatTransfer UTan = 0.4 "Heat transfer through the tank's insulation";
  parameter Units.HeatCapacity CRoo = scale*300e6 "Heat capacity of the room's air, servers and racks";
  parameter Units.Time tauEva = 120 "Time that design flow takes through the primary loop";
  parameter Units.Time tauCon = 60 "Time that design flow takes through the condenser, and the tower";
  parameter Units.Time tauRet = 30 "Time that design flow takes through the coil and its return";
  parameter Units.Temperature TSupSet = TSupMin + 0.5 "Supply temperature while cooling suffices";
  parameter Units.Temperature TRet_start = 290.65 "Return temperature at the start";

  // What follows from the above
  parameter Units.Temperature TCon_nominal = TWetBul_nominal + dTApp_nominal
    "Condenser water entering the chiller at the design point";
  parameter Units.TemperatureDifference dTCHW_nominal =
    QChi_flow_nominal/(mCHW_flow_nominal*Constants.cpWat) "Design difference of return and supply";
  parameter Units.TemperatureDifference dTCW_nominal =
    QTow_flow_nominal/(mCW_flow_nominal*Constants.cpWat) "Tower's range at the design point";
  parameter Units.Temperature TTanTop_nominal = TTanBot_nominal + dTCHW_nominal
    "Mean temperature of the empty tank";
  parameter Units.Mass mTan = ETan_nominal/(Constants.cpWat*dTCHW_nominal) "Water in the tank";
  parameter Units.Length hTan = (4*mTan/(Constants.rhoWat*Constants.pi))^(1/3)
    "Height of the tank, and its diameter";
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,127},
        fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-100,100},{100,50}},
        fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Line(points={{-100,0},{100,0}}, color={0,0,127}, thickness=0.5),
      Line(points={{-100,-50},{100,-50}}, color={0,0,127}, thickness=0.5),
      Line(points={{0,50},{0,-100}}, color={0,0,127}, thickness=0.5),
      Text(extent={{-150,145},{150,105}}, textColor={0,0,255}, textString="%name")}),
    Documentation(info="<html>
<p>
The one place where the plant's figures stand. The equipment table is that of Fu, Han, Stershic,
Zuo, Baker and Lian, <i>Multi-stage Power Scheduling Framework for Data Center with Chilled Water
Storage in Energy and Regulation Markets</i>.
</p>
<p>
To resize the plant, set <code>QChi_flow_nominal</code>: flows, pumps, fans, coil, tower and room follow it.
The tank has its own size, <code>ETan_nominal</code>. To change one piece of equipment alone, edit its line.
</p>
</html>"));
end Design;
