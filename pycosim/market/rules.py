"""The table [market]: which rules score and pay regulation, and how their uncertain points are read."""

from __future__ import annotations

from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from pycosim.market.schema import Table, about

RuleSet = Literal["paper", "pjm-legacy", "pjm-2025"]
RULE_SETS: tuple[RuleSet, ...] = get_args(RuleSet)
QUALIFYING_SCORE = 0.75
_TYPICAL_MILEAGE_RATIO = {"paper": 1.0, "pjm-legacy": 5.0, "pjm-2025": 1.0}


def _reading(description: str, unit: str = "") -> dict[str, Any]:
    return about(description, unit, uncertain=True)


class Rules(Table):
    """A rule set. Each setting names the rules that it bears on; the others ignore it."""

    rules: RuleSet = Field(
        "paper", **about("The paper's rules, or PJM's before or since 1 October 2025 (as far as known).")
    )
    accuracy_windows: Literal["sliding", "blocks"] = Field(
        "sliding", **_reading("pjm-legacy: a 5-minute window from every sample, or twelve blocks an hour.")
    )
    shift_maximises: Literal["accuracy+delay", "accuracy"] = Field(
        "accuracy+delay", **_reading("pjm-legacy: what the shift of the response is chosen on.")
    )
    flat_signal_threshold: float = Field(
        0.01,
        ge=0,
        le=1,
        **_reading("pjm-legacy: below this standard deviation, as a share of the bid, slopes are compared."),
    )
    delay_allowance_s: Literal[0, 10, 20, 30] = Field(
        10, **_reading("PJM: how late a response may be without loss.", "s")
    )
    precision_window_minutes: Literal[5, 30, 60] | None = Field(
        None, **_reading("PJM: the window of the precision score. Unset, the whole scoring period.", "min")
    )
    mileage_ratio: float | None = Field(
        None,
        ge=0,
        **_reading(
            "PJM: a constant mileage ratio. Unset, pjm-legacy takes the mileage file's, or else 5, "
            "and pjm-2025 sets the signal's mileage against its history."
        ),
    )
    mileage_history_days: int = Field(
        30, ge=1, **_reading("pjm-2025: the length of the signal's mileage history.", "d")
    )
    historic_mileage: float | None = Field(
        None,
        gt=0,
        **_reading("pjm-2025: the signal's mean mileage before the period. Unset, the period's own.", "1/h"),
    )
    offer_step_mw: float | None = Field(
        None,
        ge=0,
        le=10,
        **_reading("Offers are rounded down to a multiple of this. Unset, 0.1 at PJM and 0 for paper.", "MW"),
    )
    forfeit_score: float = Field(0.25, ge=0, le=1, **about("PJM: a period that scores less earns nothing."))
    disqualifying_score: float = Field(
        0.40, ge=0, le=1, **about("PJM: once the rolling score is lower, nothing more is earned.")
    )
    rolling_hours: int = Field(
        100,
        ge=1,
        le=8784,
        **about("PJM: the rolling score is the mean over this many hours with a bid.", "h"),
    )
    starting_score: float = Field(
        QUALIFYING_SCORE, ge=0, le=1, **_reading("PJM: the rolling score that the site brings with it.")
    )

    @model_validator(mode="after")
    def _window_fits_the_period(self) -> Self:
        if self.rules == "pjm-2025" and self.precision_window_minutes == 60:
            raise ValueError("pjm-2025 scores half-hours, so precision_window_minutes must be 5 or 30")
        return self

    @property
    def period_s(self) -> int:
        """How long one score lasts."""
        return 1800 if self.rules == "pjm-2025" else 3600

    @property
    def scales_with_score(self) -> bool:
        """Whether the credit is multiplied by the score, and can be forfeited."""
        return self.rules != "paper"

    @property
    def offer_step_kw(self) -> float:
        """The step of an offer; 0 where any size will do."""
        if self.offer_step_mw is None:
            return 0.0 if self.rules == "paper" else 100.0
        return round(1000 * self.offer_step_mw, 6)

    def offer(self, up_kw: Any, down_kw: Any = None) -> Any:
        """The largest symmetric offer within a range up and down (the same, if one is given), in kW."""
        size = np.maximum(up_kw if down_kw is None else np.minimum(up_kw, down_kw), 0.0)
        step = self.offer_step_kw
        # A solver's 199.9999 kW is 200 kW.
        return np.floor(size / step + 1e-5) * step if step else size

    def expected_mileage_ratio(self, from_file: ArrayLike | None) -> np.ndarray:
        """What the performance price is multiplied by, as far as is known before the signal comes."""
        if self.rules != "paper" and self.mileage_ratio is not None:
            return np.asarray(self.mileage_ratio)
        if self.rules == "pjm-legacy" and from_file is not None:
            return np.asarray(from_file, float)
        return np.asarray(_TYPICAL_MILEAGE_RATIO[self.rules])

    def credit_rate(
        self, capability: ArrayLike, performance: ArrayLike, mileage_ratio: ArrayLike | None = None
    ) -> np.ndarray:
        """What 1 MW is expected to earn in an hour at a score of 1, in $, from RMCCP and RMPCP in $/MWh."""
        return np.asarray(capability, float) + self.expected_mileage_ratio(mileage_ratio) * performance
