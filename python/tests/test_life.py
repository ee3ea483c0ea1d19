"""Fixings and today's decision, from files and from frames."""

import datetime

import pytest

import bermudan
from support import EXAMPLES, MARKET, cells, command, printed

EURIBOR = {
    **MARKET,
    "trades": EXAMPLES / "euribor/trades.csv",
    "fixings": EXAMPLES / "euribor/fixings.csv",
    "index": "EURIBOR6M",
    "date": "2026-06-15",
    "today": "open",
}
FIXINGS = {
    "date": [
        datetime.date.fromisoformat(day)
        for day in ("2025-12-12", "2026-03-18", "2026-06-12", "2026-06-15")
    ],
    "rate": [0.0271, 0.0278, 0.0283, 0.0284],
}


@pytest.mark.parametrize("name", ["price", "exposure"])
def test_fixings_in_memory_give_the_commands_figures(name):
    found = getattr(bermudan, name)(**EURIBOR | {"fixings": FIXINGS}, strict=True)
    assert cells(found) == printed(command(name, **EURIBOR))


def test_a_missing_rate_is_named_by_its_date():
    late = {name: column[1:] for name, column in FIXINGS.items()}
    with pytest.raises(bermudan.Error, match="2025-12-12"):
        bermudan.exposure(**EURIBOR | {"fixings": late})
