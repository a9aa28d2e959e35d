"""The tables [servers], [limits] and [control]."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import model_validator

from pycosim.case.setting import Section, setting


class ServersSection(Section):
    """The server aggregator: P = λ·(b0 + b1·f + b2·f²) + c0 + c1·N, in watts, behind a GI/G/m queue."""

    count: int = setting(16_000, "Servers installed: the cap on active servers.", gt=0)
    service_rate: float = setting(
        300.0, "Requests that one server handles at full frequency, k.", "1/s", assumption=True, gt=0
    )
    b0: float = setting(0.016, "Power law: energy of a request at zero frequency.", "J", ge=0)
    b1: float = setting(1.60, "Power law: energy of a request, linear in frequency.", "J", gt=0)
    b2: float = setting(0.14, "Power law: energy of a request, quadratic in frequency.", "J", ge=0)
    c0: float = setting(0.01, "Power law: constant power.", "W", ge=0)
    c1: float = setting(120.92, "Power law: idle power of an active server.", "W", ge=0)
    redundancy: float = setting(1.5, "Design redundancy γ in the number of active servers.", ge=1)
    flexibility: float = setting(1.1, "Flexibility factor β in the number of active servers.", ge=1)
    arrival_variation: float = setting(
        1.0, "Coefficient of variation of the time between requests, C_A.", assumption=True, ge=0
    )
    service_variation: float = setting(
        1.0, "Coefficient of variation of the service time, C_B.", assumption=True, ge=0
    )
    base_frequency: float = setting(
        0.8, "CPU frequency when not regulating, as a share of the highest.", assumption=True, gt=0, le=1
    )


class LimitsSection(Section):
    """What the site must keep to."""

    room_min_c: float = setting(22.0, "Lowest room temperature.", "°C")
    room_max_c: float = setting(28.0, "Highest room temperature.", "°C")
    soc_min: float = setting(0.05, "Lowest state of charge of the tank.", ge=0, le=1)
    soc_max: float = setting(0.95, "Highest state of charge of the tank.", ge=0, le=1)
    response_ms: float = setting(6.0, "Longest mean response time.", "ms", gt=0)
    chiller_min_share: float = setting(
        0.05, "Lowest chiller set-point, as a share of its capacity. At 0 the chiller may stop.", ge=0, lt=1
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.room_min_c >= self.room_max_c:
            raise ValueError("room_min_c must be below room_max_c")
        if self.soc_max - self.soc_min < 0.1:
            raise ValueError("soc_min must be at least 0.1 below soc_max")
        return self


class ControlSection(Section):
    """The schedulers and the tracking controller."""

    forecast: Literal["perfect", "causal"] = setting(
        "perfect", "Whether the schedulers know the future, or only what was known when a bid was due."
    )
    horizon_hours: int = setting(12, "How far the schedulers plan ahead.", "h", ge=2, le=36)
    demand_limit_kw: float | None = setting(
        None,
        "Demand limit of BL+MM, OPBL and OPBL+MM. Unset, it follows from BL's peak. JOINT finds its own.",
        "kW",
        gt=0,
    )
    demand_limit_share: float = setting(
        0.926,
        "Demand limit of OPBL and OPBL+MM as a share of BL's peak, if none is given.",
        assumption=True,
        gt=0,
    )
    on_peak_start: int = setting(
        11, "Local hour at which storage priority starts to discharge.", "h", ge=0, le=23
    )
    on_peak_end: int = setting(19, "Local hour at which storage priority starts to charge.", "h", ge=1, le=24)
    mode_delay_s: float = setting(300.0, "How long a mode's condition must hold before it starts.", "s", ge=0)
    warm_up_minutes: int = setting(
        60, "How long the plant settles, with the tank idle, before the period.", "min", assumption=True, ge=1
    )
    pid_proportional: float = setting(
        0.05,
        "Proportional gain of the server PID, times the servers' gain dP/df.",
        assumption=True,
        ge=0,
        lt=0.5,
    )
    pid_integral: float = setting(
        0.8, "Integral gain of the server PID for each 4 s step, times dP/df.", assumption=True, gt=0, le=1
    )
    pid_derivative: float = setting(
        0.0,
        "Derivative gain of the server PID for each 4 s step, times dP/df.",
        assumption=True,
        ge=0,
        le=0.1,
    )
    free_frequency: bool = setting(True, "JOINT: choose the base frequency within the response-time limit.")
    min_score: float = setting(0.90, "JOINT: bid only what is expected to score at least this.", ge=0, le=1)
    chiller_start_cost: float = setting(0.0, "JOINT: the price put on a start of the chiller.", "$", ge=0)
    chiller_travel_cost: float = setting(
        0.0, "JOINT: the price put on movement of the chiller's set-point.", "$/MW", ge=0
    )

    @model_validator(mode="after")
    def _has_both_periods(self) -> Self:
        if self.on_peak_start == self.on_peak_end % 24:
            raise ValueError("on_peak_start and on_peak_end must leave both on-peak and off-peak hours")
        return self
