import runpy
from pathlib import Path

from pycosim.case import Case, schema

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "scripts/write_case_reference.py"))


def test_the_page_is_current():
    written = SCRIPT["PAGE"].read_text(encoding="utf-8")
    assert written == SCRIPT["page"](), "run: scripts/python scripts/write_case_reference.py"


def test_every_key_is_described_and_assumptions_are_marked():
    page = SCRIPT["page"]()
    for key in schema.all_keys([Case]):
        assert schema.fields(schema.allowed_at(Case, key[:-1]))[key[-1]].description, key
        assert f"| `{key[-1]}` |" in page or f"`[{key[-1]}]`" in page or key[-1] == "data", key
    assert "| `service_rate` | number (1/s), above 0 | `300.0` † |" in page
    assert r"| `demand_charge` | number (\$/kW), at least 0 | `7.48` |" in page
