within DataCenter.Validation;
model Headers "The headers while the tank's flow sweeps from discharging to charging"
  Components.Headers hea(
    mPri_flow=50,
    mSec_flow=30,
    mTan_flow=time - 50,
    TChiLvg=278.15,
    TBot=281.15,
    TTop=288.15,
    TRet=291.15) "Headers"
    annotation (Placement(transformation(extent={{-20,-20},{20,20}})));

  output Units.Temperature TSup = hea.TSup "Water to the coil";
  output Units.Temperature TChiEnt = hea.TChiEnt "Water to the chiller";
  output Units.Power QNet_flow = Constants.cpWat*(
    hea.mPri_flow*(hea.TChiLvg - hea.TChiEnt) + hea.mSec_flow*(hea.TRet - hea.TSup)
    + max(hea.mTan_flow, 0)*(hea.TTop - hea.TBotEnt) + max(-hea.mTan_flow, 0)*(hea.TBot - hea.TTopEnt))
    "Heat that enters the headers";
  annotation (
    experiment(StopTime=100, Tolerance=1e-6),
    Documentation(info="<html>
<p>
The sweep passes every pattern of flow: the tank gives more than the coil takes, then less, then
charges, and at last draws water backwards through the common pipe. No heat is gained or lost. At 40
s the coil gets 20 kg/s at 5 degC and 10 kg/s at 8 degC, which mix to 6 degC.
</p>
</html>"));
end Headers;
