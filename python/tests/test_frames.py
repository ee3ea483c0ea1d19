"""Tables as quants have them give the price of a clean one, or a clear error."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

import bermudan
import support
from support import MARKET, PLAIN, SHIFTS, cells

TODAY = "2026-06-15"
TRADES = {
    "id": ["a", "b", "c"],
    "side": ["payer", "receiver", "payer"],
    "notional": ["1000000", "2500000", "500000"],
    "strike": ["0.03125", "0.015625", "0.0234375"],
    "start": ["2027-03-15", "2028-01-31", "2027-06-30"],
    "end": ["2032-03-15", "2035-01-31", "2030-06-30"],
    "frequency": ["1Y", "6M", "1Y"],
    "first_exercise": [None, "2030-01-31", None],
    "notice": ["30D", None, "5D"],
    "end_of_month": ["no", "yes", None],
    "payment_lag": [None, "0", None],
    "mean_reversion": ["0.03125", None, "0.015625"],
}


def priced(trades):
    return bermudan.price(trades, **MARKET, date=TODAY, mean_reversion=0.02)


def prices(trades):
    return list(priced(trades)["price"])


def curve_prices(curve, **flags):
    return list(bermudan.price(**PLAIN | {"curve": curve}, **flags)["price"])


def vol_prices(vols, **flags):
    return list(bermudan.price(**PLAIN | {"vols": vols}, **flags)["price"])


def dates(column):
    return pd.to_datetime(column)


DATED = ["start", "end", "first_exercise"]
NUMERIC = ["notional", "strike", "mean_reversion", "payment_lag"]
YES_OR_NO = {"yes": True, "no": False}
IN_PANDAS = {
    "naive dates": (DATED, dates),
    "dates in Tokyo": (DATED, lambda c: dates(c).dt.tz_localize("Asia/Tokyo")),
    "dates in New York": (DATED, lambda c: dates(c).dt.tz_localize("America/New_York")),
    "dates in nanoseconds": (DATED, lambda c: dates(c).astype("M8[ns]")),
    "date objects": (DATED, lambda c: dates(c).dt.date),
    "timestamp objects": (DATED, lambda c: dates(c).dt.tz_localize("Asia/Tokyo").astype(object)),
    "periods": (DATED, lambda c: dates(c).dt.to_period("D")),
    "arrow dates": (DATED, lambda c: dates(c).astype("date32[pyarrow]")),
    "arrow times": (
        DATED,
        lambda c: dates(c).dt.tz_localize("Asia/Tokyo").convert_dtypes(dtype_backend="pyarrow"),
    ),
    "categories of dates": (DATED, lambda c: dates(c).astype("category")),
    "categories": (list(TRADES), lambda c: c.astype("category")),
    "objects": (list(TRADES), lambda c: c.astype(object)),
    "nullable text": (list(TRADES), lambda c: c.astype("string")),
    "floats": (NUMERIC, pd.to_numeric),
    "float32": (NUMERIC, lambda c: c.astype("float32")),
    "nullable numbers": (NUMERIC, lambda c: pd.to_numeric(c).convert_dtypes()),
    "arrow numbers": (NUMERIC, lambda c: pd.to_numeric(c).convert_dtypes(dtype_backend="pyarrow")),
    "sparse numbers": (NUMERIC, lambda c: c.astype(float).astype("Sparse[float]")),
    "decimals": (NUMERIC, lambda c: c.map(Decimal, na_action="ignore")),
    "nullable booleans": (["end_of_month"], lambda c: c.map(YES_OR_NO).astype("boolean")),
    "lengths of time": (["notice"], pd.to_timedelta),
}
IN_POLARS = {
    "dates": pl.col(DATED).str.to_date(),
    "times": pl.col(DATED).str.to_datetime(),
    "times in Tokyo": pl.col(DATED).str.to_datetime(time_zone="Asia/Tokyo"),
    "categories": pl.all().cast(pl.Categorical),
    "enums": pl.col("side").cast(pl.Enum(["receiver", "payer"])),
    "floats": pl.col(NUMERIC).cast(pl.Float64),
    "float32": pl.col(NUMERIC).cast(pl.Float32),
    "integers": pl.col("notional", "payment_lag").cast(pl.UInt32),
    "long integers": pl.col("notional").cast(pl.Int128),
    "decimals": pl.col(NUMERIC).cast(pl.Decimal(20, 8)),
    "booleans": pl.col("end_of_month") == "yes",
    "lengths of time": pl.duration(days=pl.col("notice").str.head(-1).cast(int)).alias("notice"),
    "nulls": pl.lit(None).alias("spread"),
}


@pytest.mark.parametrize("copies", [1, 30])
@pytest.mark.parametrize("case", IN_PANDAS)
def test_types_of_pandas(case, copies):
    frame, (names, convert) = pd.concat([pd.DataFrame(TRADES)] * copies), IN_PANDAS[case]
    frame = frame.assign(**{name: convert(frame[name]) for name in names})
    assert prices(frame) == prices(TRADES) * copies


@pytest.mark.parametrize("copies", [1, 30])
@pytest.mark.parametrize("case", IN_POLARS)
def test_types_of_polars(case, copies):
    frame = pl.concat([pl.DataFrame(TRADES)] * copies).with_columns(IN_POLARS[case])
    assert prices(frame) == prices(TRADES) * copies


@pytest.mark.parametrize(
    "change",
    [
        {"start": np.array(TRADES["start"], "M8[D]")},
        {"first_exercise": list(np.array(TRADES["first_exercise"], "M8[ns]"))},
        {"start": [datetime.date(2027, 3, 15), "31-Jan-2028", datetime.datetime(2027, 6, 30)]},
        {"side": np.array(TRADES["side"])},
        {"side": np.array(TRADES["side"], "S")},
        {"side": pd.Series(TRADES["side"]), "frequency": pl.Series(TRADES["frequency"])},
        {"side": pd.array(TRADES["side"])},
        {"notional": (1e6, "2.5MM", 500_000)},
        {"notional": np.array([1e6, 0, 2.5e6, 0, 5e5], ">f8")[::2]},
        {"notional": np.array([5e5, 2.5e6, 1e6])[::-1]},
        {"mean_reversion": np.ma.array([0.03125, 0.1, 0.015625], mask=[0, 1, 0])},
        {"frequency": np.array([12, 6, 12], "m8[M]")},
        {"notice": [datetime.timedelta(30), pd.NaT, np.timedelta64(5, "D")]},
    ],
)
def test_types_in_a_dict(change):
    assert prices(TRADES | change) == prices(TRADES)


@pytest.mark.parametrize("make", [dict, pd.DataFrame, pl.DataFrame])
def test_a_list_in_a_cell_is_a_schedule(make):
    notional = [[5e6, 4e6, 3e6, 2e6, 500.125], [2.5e6], [5e5]]
    spelled = ["5MM|4MM|3MM|2MM|500.1250", "2.5MM", "500k"]
    assert prices(make(TRADES | {"notional": notional})) == prices(TRADES | {"notional": spelled})


@pytest.mark.parametrize(
    "change, message",
    [
        ({"start": dates(TRADES["start"]) + pd.Timedelta(hours=17)}, "has a time of day"),
        ({"end": dates(TRADES["end"]).tz_localize("CET").tz_convert("UTC")}, "has a time of day"),
        ({"end": [datetime.date.min] * 3}, 'column "end"'),
        ({"end": np.array(["0027-03-15"] * 3, "M8[D]")}, "a year before 1000"),
        ({"strike": [0.03, np.nan, 0.03]}, 'row 2, column "strike", value "": is empty'),
        ({"strike": [0.03, 0.03, np.inf]}, 'row 3, column "strike", value "inf"'),
        ({"strike": [3.125] * 3}, "with no unit this is 312%"),
        ({"strike": [0.03j] * 3}, "is not a finite number"),
        ({"notional": [True] * 3}, 'value "true"'),
        ({"notional": [[1e6, None, 1e6]] * 3}, "item 2"),
        ({"side": [1, -1, 1]}, "write payer or receiver"),
        ({"frequency": [2, 4, 2]}, "with no unit this is 2 years"),
        ({"side": "pay"}, "the column side is of type str; give a list"),
        ({"strike": {0: 0.03, 1: 0.03, 2: 0.03}}, "the column strike is of type dict"),
        ({"strike": [0.03]}, "the column strike has 1 values, and the first has 3"),
        ({"id": pd.Series([1, 2, 3]), "strike": pd.Series([0.03] * 3)[::-1]}, "differ in their"),
    ],
)
def test_what_is_in_doubt_is_refused(change, message):
    with pytest.raises(bermudan.Error, match=f"^trades.*{message}"):
        priced(TRADES | change)


@pytest.mark.parametrize(
    "table, message",
    [
        (pd.DataFrame(TRADES).head(0), "is empty below its header"),
        (pl.DataFrame(TRADES).head(0), "is empty below its header"),
        ({name: [] for name in TRADES}, "is empty below its header"),
        (pd.DataFrame(), "is empty"),
        (pl.DataFrame(), "is empty"),
        ({}, "is empty"),
        (None, "is of type NoneType"),
        ([TRADES], "is of type list"),
        (pl.LazyFrame(TRADES), "is of type LazyFrame"),
        (pd.concat({"terms": pd.DataFrame(TRADES)}, axis=1), "several levels"),
        (pd.DataFrame(TRADES)[[*TRADES, "strike"]], "both give strike"),
    ],
)
def test_what_is_no_table_of_trades_is_refused(table, message):
    with pytest.raises(bermudan.Error, match=f"^trades.*{message}"):
        priced(table)


def test_a_later_row_shows_the_order_of_days_and_months():
    assert prices(TRADES | {"start": ["04/03/2027", "31/01/2028", "30/06/2027"]}) == prices(
        TRADES | {"start": ["2027-03-04", "2028-01-31", "2027-06-30"]}
    )


@pytest.mark.parametrize("last", ["payer", "Rec"])
def test_a_long_array_of_words_may_end_with_a_new_one(last):
    rows = support.parameters(100)
    rows["side"][-1] = last
    table = bermudan.price_parameters(rows | {"side": np.array(rows["side"])})
    assert cells(table) == cells(bermudan.price_parameters(rows))


def test_no_parameters_are_refused():
    with pytest.raises(bermudan.Error, match="is empty below its header"):
        bermudan.price_parameters(pd.DataFrame(support.parameters(5)).head(0))


@pytest.mark.parametrize("make", [dict, pd.DataFrame, pl.DataFrame])
def test_ids_come_back_in_their_own_type(make):
    ids = [2**62 + 1, 2**62 + 2, 7]
    trades = make(TRADES | {"id": np.array(ids)})
    assert list(priced(trades)["id"]) == ids
    flags = {"date": TODAY, "mean_reversion": 0.02, "shifts": SHIFTS, "by_trade": True}
    assert list(bermudan.scenarios(trades, **MARKET, **flags).pnl["id"]) == ids * 5


def test_results_align_with_a_frame_that_was_sorted_and_has_gaps():
    frame = pd.DataFrame(TRADES).reindex([1, 9, 0])
    frame["value"] = priced(frame)["price"]
    assert frame["value"].dropna().to_dict() == {row: prices(TRADES)[row] for row in (0, 1)}


@pytest.mark.parametrize("name", ["id", "Trade ID", None])
def test_an_index_may_hold_the_ids(name):
    table = priced(pd.DataFrame(TRADES).set_index("id").rename_axis(name))
    assert table.groupby("id")["price"].sum().tolist() == prices(TRADES)
    assert table.loc["b", "id"] == "b"


def test_an_index_that_repeats_a_column_or_has_no_name_is_passed_over():
    frame = pd.DataFrame(TRADES)
    assert prices(frame.set_index("id", drop=False)) == prices(TRADES)
    assert prices(frame.set_axis(["x", "y", "z"])) == prices(TRADES)


RATES = [0.028, 0.031, 0.033]
CURVE = {"time": [1, 5, 30], "zero_rate": RATES}


@pytest.mark.parametrize(
    "curve",
    [
        pd.DataFrame(CURVE).set_index("time"),
        pd.DataFrame({"zero_rate": RATES}, index=["1Y", "5Y", "30Y"]),
        pd.Series(RATES, index=[1.0, 5.0, 30.0], name="zero_rate"),
        pd.Series(RATES, index=pd.Index([12, 60, 360], name="months"), name="zero_rate"),
        pd.DataFrame(CURVE, index=[7, 3, 4]),
    ],
)
def test_an_index_may_hold_the_tenors(curve):
    assert curve_prices(curve) == curve_prices(CURVE)


def test_an_index_may_hold_the_dates_of_a_curve_or_a_history():
    days = ["2027-06-15", "2031-06-16", "2056-06-15"]
    curve = pd.DataFrame({"zero_rate": RATES}, index=dates(days))
    by_column = {"date": days, "zero_rate": RATES}
    assert curve_prices(curve, date=TODAY) == curve_prices(by_column, date=TODAY)
    days = ["2026-06-10", "2026-06-11", "2026-06-12"]
    history = pd.DataFrame({"5Y": RATES}, index=dates(days)).rename_axis(columns="tenor")
    expected = bermudan.scenarios(**PLAIN, history={"date": days, "5Y": RATES})
    assert cells(bermudan.scenarios(**PLAIN, history=history).pnl) == cells(expected.pnl)


def test_whole_numbers_with_no_name_are_not_taken_for_tenors():
    with pytest.raises(bermudan.Error, match="missing column time.*\n.*rename_axis"):
        curve_prices(pd.DataFrame({"zero_rate": RATES}, index=[1, 5, 30]))


MATRIX = pd.read_csv(MARKET["vols"], index_col=0)
QUOTES = MATRIX.rename_axis(index="expiry", columns="tenor").stack().rename("normal_vol")
PIVOT = QUOTES.reset_index().pivot(index="expiry", columns="tenor", values="normal_vol")


@pytest.mark.parametrize(
    "vols",
    [
        MATRIX,
        MATRIX.T,
        MATRIX.reset_index(),
        MATRIX.rename_axis(None),
        MATRIX.rename_axis("Expiry \\ Tenor").T,
        MATRIX.rename(columns=lambda tenor: int(tenor[:-1])),
        QUOTES,
        PIVOT,
        PIVOT.T,
        PIVOT.T.rename_axis(None),
        PIVOT.T.rename_axis("x"),
        PIVOT.T.reset_index(),
        pl.read_csv(MARKET["vols"]),
    ],
)
def test_a_frame_of_vols_keeps_its_axes(vols):
    assert vol_prices(vols, vol_unit="bp") == vol_prices(MARKET["vols"])


@pytest.mark.parametrize(
    "vols, message",
    [
        (PIVOT, "state the unit"),
        (MATRIX.reset_index(drop=True) / 1e4, "missing column expiry"),
        # Its first row, with a hole in the corner, could pass for a header of tenors.
        (MATRIX.reset_index(drop=True).mask(np.eye(*MATRIX.shape) == 1), "missing column expiry"),
        (PIVOT.T.rename_axis(columns=None) / 1e4, "tenors seem to run down"),
    ],
)
def test_a_frame_of_vols_in_doubt_is_refused(vols, message):
    with pytest.raises(bermudan.Error, match=f"^vols.*{message}"):
        vol_prices(vols)


def test_rows_count_from_one_under_a_name_of_columns_too():
    with pytest.raises(bermudan.Error, match="^vols, row 2, "):
        vol_prices(PIVOT.mul([1, -1, 1, 1, 1, 1, 1], axis=0), vol_unit="bp")
