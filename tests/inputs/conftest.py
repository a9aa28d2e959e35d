import itertools

import pytest

from pycosim.case import load_case
from pycosim.case.inputs import REQUIRED_INPUTS
from pycosim.errors import InputError
from pycosim.inputs import load_inputs


class Site:
    """Loads a period with some inputs given, and synthetic data for the rest."""

    def __init__(self, folder):
        self.folder = folder
        self._numbers = itertools.count()

    def write(self, content, suffix=".csv", encoding="utf-8"):
        path = self.folder / f"file{next(self._numbers)}{suffix}"
        text = content if isinstance(content, str | bytes) else "\n".join(content) + "\n"
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return path

    def case(self, start="2024-07-16", hours=4, timezone="America/New_York", forecast="perfect", **inputs):
        sources = {name: {"synthetic": True} for name in REQUIRED_INPUTS} | inputs
        period = {"period.start": start, "period.hours": hours, "period.timezone": timezone}
        return load_case(
            None, {**period, "control.forecast": forecast, **{f"inputs.{k}": v for k, v in sources.items()}}
        )

    def load(self, *period, **inputs):
        return load_inputs(self.case(*period, **inputs))

    def refusal(self, *period, **inputs):
        case = self.case(*period, **inputs)
        with pytest.raises(InputError) as error:
            load_inputs(case)
        return str(error.value)

    def prices(self, content, start="2024-07-16", hours=4, **settings):
        """The energy price of each hour, read from these lines."""
        inputs = self.load(start, hours, energy_price={"file": self.write(content), **settings})
        return inputs.energy_price.at([3600 * hour for hour in range(hours)]).tolist()

    def price_refusal(self, content, start="2024-07-16", hours=4, **settings):
        return self.refusal(start, hours, energy_price={"file": self.write(content), **settings})


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return Site(tmp_path_factory.mktemp("My data é"))
