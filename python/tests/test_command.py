"""Python gives the command's columns, bits, errors and warnings."""

import json
import pickle
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest

import bermudan
import support
from support import DESK, EXAMPLES, MARKET, PLAIN, SHIFTS, SOFR, cells, command, printed, save, told

READERS = {
    "path": lambda path: path,
    "text path": str,
    "dict": lambda path: pl.read_csv(path).to_dict(as_series=False),
    "pandas": pd.read_csv,
    "polars": pl.read_csv,
}
KINDS = {"pandas": pd.DataFrame, "polars": pl.DataFrame}
every_reader = pytest.mark.parametrize("kind", READERS)


def read(arguments, kind):
    return {
        name: READERS[kind](value) if hasattr(value, "suffix") else value
        for name, value in arguments.items()
    }


@every_reader
@pytest.mark.parametrize(
    "arguments",
    [
        PLAIN,
        DESK | {"exercises": True, "second_order": True, "engine": "exact"},
        SOFR,
        SOFR | {"calibration": "atm", "basket": "matched"},
        {"trades": PLAIN["trades"], "curve": PLAIN["curve"], "sigma": 0.0085},
    ],
)
def test_price(arguments, kind):
    table = bermudan.price(**read(arguments, kind))
    assert type(table) is KINDS.get(kind, dict)
    assert cells(table) == printed(command("price", **arguments))


def test_a_dict_of_results_holds_arrays():
    table = bermudan.price(**PLAIN)
    kinds = {name: column.dtype.kind for name, column in table.items()}
    assert [kinds[name] for name in ("id", "price", "held_level", "error")] == ["O", "f", "i", "O"]


@every_reader
def test_details_are_the_lists_of_json(kind):
    table = bermudan.price(**read(SOFR, kind), details=True)
    trades = json.loads(command("price", **SOFR, format="json").stdout)
    for name in ("discount_delta", "par_delta", "vega_buckets", "calibration"):
        column = table[name].to_list() if kind == "polars" else list(table[name])
        assert column == [trade[name] for trade in trades]


@every_reader
def test_price_parameters(kind):
    table = bermudan.price_parameters(READERS[kind](EXAMPLES / "params.csv"))
    assert cells(table) == printed(command("price", params=EXAMPLES / "params.csv"))


@pytest.mark.parametrize("make", [dict, pd.DataFrame, pl.DataFrame])
def test_many_parameters_on_both_engines(make, tmp_path):
    rows = support.parameters(700)
    table = bermudan.price_parameters(make(rows))
    assert set(table["engine"]) == {"network", "exact"}
    assert cells(table) == printed(command("price", params=save(rows, tmp_path / "rows.csv")))


def test_parameters_of_today_and_of_future_dates_mix(tmp_path):
    rows = support.parameters(90) | {"t": [np.nan, 0.0, 4.0] * 30, "x": [np.nan, 0.0, -0.004] * 30}
    table = bermudan.price_parameters(rows)
    rows["t"][::3] = rows["x"][::3] = [None] * 30
    assert cells(table) == printed(command("price", params=save(rows, tmp_path / "rows.csv")))


def test_parameters_obey_a_unit_in_their_heading():
    rows = support.parameters(5) | {"kappa": np.full(5, 0.005)}
    expected = bermudan.price_parameters(rows)
    del rows["kappa"]
    assert cells(bermudan.price_parameters(rows | {"kappa (%)": [0.5] * 5})) == cells(expected)


@pytest.mark.parametrize(
    "name, value", [("beta0", 0.25), ("kappa", 1.5), ("a", 0.2), ("tau", np.nan), ("d", np.inf)]
)
def test_parameters_in_an_array_are_refused_as_in_a_file(name, value, tmp_path):
    rows = support.parameters(300)
    rows[name][270] = value
    with pytest.raises(bermudan.Error, match=f'^parameters, row 271, column "{name}"') as caught:
        bermudan.price_parameters(rows)
    rows[name] = [None if number != number else number for number in rows[name]]
    fault, total = told(command("price", params=save(rows, tmp_path / "rows.csv")), "error")
    _, remedy = fault.split('": ')
    assert str(caught.value).endswith(f"{remedy}\n{total}")


@every_reader
@pytest.mark.parametrize(
    "flags", [{}, {"by_trade": True}, {"confidence": "60%", "engine": "exact"}]
)
def test_scenarios(kind, flags):
    arguments = SOFR | {"shifts": SHIFTS} | flags
    found = bermudan.scenarios(**read(arguments, kind))
    assert cells(found.pnl) == printed(command("scenarios", **arguments))
    totals = json.loads(command("scenarios", **arguments, format="json").stdout)
    for name in ("base", "var", "expected_shortfall"):
        assert getattr(found, name) == totals[name]


@every_reader
def test_exposure(kind, tmp_path):
    arguments = MARKET | {
        "trades": save(support.book(7, sets=3), tmp_path / "book.csv"),
        "paths": 512,
        "step": "6M",
        "seed": 2**60 + 1,
        "confidence": 0.9,
        "simulation_mean_reversion": -0.01,
        "credit_spread": "120bp",
        "recovery": 0.25,
    }
    table = bermudan.exposure(**read(arguments, kind))
    assert cells(table) == printed(command("exposure", **arguments))


def test_exposure_has_the_defaults_of_the_command():
    arguments = SOFR | {"credit_spread": 0.01}
    assert cells(bermudan.exposure(**arguments)) == printed(command("exposure", **arguments))


def bad_book(path):
    """Thirty trades with no side, and eight with a strike in doubt."""
    trades = support.book(40)
    trades["side"][5:35] = ["both"] * 30
    trades["strike"][:4] = trades["strike"][-4:] = 0.2
    return save(trades | {"colour": ["red"] * 40}, path / "book.csv")


def test_bad_rows_raise_and_the_others_are_kept(tmp_path):
    arguments = MARKET | {"trades": bad_book(tmp_path)}
    with pytest.warns(bermudan.InputWarning) as heard, pytest.raises(ValueError) as caught:
        bermudan.price(**arguments)
    output = command("price", **arguments)
    assert type(caught.value) is bermudan.Error
    assert str(caught.value).splitlines() == told(output, "error")
    assert cells(caught.value.results) == printed(output)
    assert [str(warning.message) for warning in heard] == told(output, "warning")
    assert len(heard) == 7 and {warning.filename for warning in heard} == {__file__}
    assert cells(pickle.loads(pickle.dumps(caught.value)).results) == printed(output)


@pytest.mark.filterwarnings("ignore::bermudan.InputWarning")
@pytest.mark.parametrize("name, flags", [("scenarios", {"shifts": SHIFTS}), ("exposure", {})])
def test_a_bad_trade_leaves_no_total(name, flags, tmp_path):
    arguments = MARKET | {"trades": bad_book(tmp_path)} | flags
    with pytest.raises(bermudan.Error) as caught:
        getattr(bermudan, name)(**arguments)
    assert str(caught.value).splitlines() == told(command(name, **arguments), "error")
    assert caught.value.results is None


@pytest.mark.parametrize(
    "name, flags",
    [
        ("price", {"curve": "nowhere.csv"}),
        ("price", {"curve": PLAIN["trades"]}),
        ("price", {"date": "soon"}),
        ("price", {"date": "2026-06-15", "index": "LIBOR"}),
        ("price", {"date": "2026-06-15", "strict": True}),
        ("price", {"mean_reversion": 3}),
        ("price", {"column": "Kupon=nothing"}),
        ("price", {"weights": EXAMPLES / "curve.csv"}),
        ("price", {"weights": support.ROOT / "weights/future.bin"}),
        ("price", {"weights": support.ROOT / "weights/future.bin", "engine": "exact"}),
        ("scenarios", {"shifts": SHIFTS, "confidence": 99}),
        ("scenarios", {"history": SHIFTS}),
        ("exposure", {"paths": 3}),
        ("exposure", {"engine": "network"}),
        ("exposure", {"credit_spread": 0.01, "recovery": 1}),
    ],
)
def test_an_error_has_the_message_of_the_command(name, flags):
    with pytest.raises(bermudan.Error) as caught:
        getattr(bermudan, name)(**PLAIN | flags)
    assert [str(caught.value)] == told(command(name, **PLAIN | flags), "error")


def test_a_note_has_a_category_of_its_own_and_passes_under_strict(tmp_path):
    vols = {"expiry": [1, 4, 5, 30], "tenor": [30] * 4, "normal_vol": [0.012, 0.012, 0.009, 0.009]}
    arguments = PLAIN | {"vols": save(vols, tmp_path / "vols.csv"), "strict": True}
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        bermudan.price(**arguments)
    assert {warning.category for warning in heard} == {bermudan.CalibrationNote}
    assert [str(note.message) for note in heard] == told(command("price", **arguments), "note")
