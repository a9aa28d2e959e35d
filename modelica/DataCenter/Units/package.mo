within DataCenter;
package Units "Types with their SI units"
  type CoefficientOfHeatTransfer = Real(unit="W/(m2.K)", min=0);
  type Energy = Real(unit="J");
  type Fraction = Real(unit="1", min=0, max=1);
  type HeatCapacity = Real(unit="J/K", min=0);
  type Length = Real(unit="m", min=0);
  type Mass = Real(unit="kg", min=0);
  type MassFlowRate = Real(unit="kg/s");
  type PerKelvin = Real(unit="1/K");
  type Power = Real(unit="W");
  type PressureDifference = Real(unit="Pa");
  type Ratio = Real(unit="1");
  type Temperature = Real(unit="K", displayUnit="degC", min=0, start=293.15, nominal=300);
  type TemperatureDifference = Real(unit="K");
  type ThermalConductance = Real(unit="W/K");
  type Time = Real(unit="s", min=0);
end Units;
