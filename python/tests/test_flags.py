"""Flags in each of Python's forms, and weights."""

import datetime
import pickle
import re
import subprocess
import zlib
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import bermudan
import support
from bermudan._flags import _OF_THE_COMMAND, KNOWN
from support import DESK, PLAIN, ROOT, SHIFTS, SOFR, cells


@pytest.mark.parametrize(
    "date",
    [
        datetime.date(2026, 6, 15),
        datetime.datetime(2026, 6, 15),
        np.datetime64("2026-06-15"),
        pd.Timestamp("2026-06-15", tz="Asia/Tokyo"),
        20260615,
    ],
)
def test_a_date_in_any_form(date):
    assert cells(bermudan.price(**DESK | {"date": date})) == cells(bermudan.price(**DESK))


@pytest.mark.parametrize("sigma", [0.0085, "0.85%", np.float32(0.0085), Decimal("0.0085")])
def test_a_rate_in_any_form(sigma):
    tables = PLAIN["trades"], PLAIN["curve"]
    expected = bermudan.price(*tables, sigma="85bp")
    assert cells(bermudan.price(*tables, sigma=sigma, date=None)) == cells(expected)


def test_counts_and_steps_in_any_form():
    expected = bermudan.exposure(**PLAIN, paths=64, step="6M", seed=3)
    assert cells(bermudan.exposure(**PLAIN, paths=64.0, step=0.5, seed=np.int8(3))) == cells(
        expected
    )


@pytest.mark.parametrize("column", [{"Kupon": "strike", "x": None}, ["Kupon=strike", "x="]])
def test_columns_are_renamed_or_passed_over(column):
    trades = pd.read_csv(PLAIN["trades"]).rename(columns={"strike": "Kupon"}).assign(x=1)
    table = bermudan.price(**PLAIN | {"trades": trades}, column=column)
    assert cells(table) == cells(bermudan.price(**PLAIN))


def test_holidays_may_be_a_table(tmp_path):
    holidays = {"calendar": ["USGS"], "date": [datetime.date(2036, 6, 17)]}
    output = support.command("price", **SOFR, holidays=support.save(holidays, tmp_path / "h.csv"))
    assert cells(bermudan.price(**SOFR, holidays=holidays)) == support.printed(output)
    assert cells(bermudan.price(**SOFR)) != support.printed(output)


@pytest.mark.parametrize(
    "name, flags, message",
    [
        (
            "price",
            {"mean_revertion": 0.03},
            "no flag mean_revertion; the nearest is mean_reversion",
        ),
        ("price", {"shifts": SHIFTS}, "price has no flag shifts"),
        ("price", {"format": "json"}, "only the command has it"),
        ("price", {"strict": "no"}, "give True or False"),
        ("price", {"engine": "fast"}, "write auto, network or exact"),
        ("price", {"mean_reversion": np.nan}, "is not a finite number"),
        ("price", {"date": pd.NaT}, "write the date as"),
        ("price", {"date": datetime.datetime(2026, 6, 15, 17)}, "write the date as"),
        ("price", {"index": "SOFR"}, "date"),
        ("price", {"sigma": 0.01}, "either --vols or --sigma"),
        ("price", {"vols": None}, "either --vols or --sigma"),
        ("price", {"vols": None, "sigma": 0.01, "vol_unit": "percent"}, "give --sigma its own"),
        ("price", {"column": "strike"}, "write THEIRS=OURS"),
        ("price", {"weights": 3}, "give a path"),
        ("price", {"progress": "yes"}, "give True, False"),
        ("price", {"executor": 4}, "concurrent.futures.Executor"),
        ("price", {"parts": 4}, "without an executor"),
        ("scenarios", {}, "either --shifts or --history"),
        ("scenarios", {"shifts": SHIFTS, "history": SHIFTS}, "either --shifts or --history"),
        ("exposure", {"paths": 100.5}, "whole number"),
        ("exposure", {"seed": -1}, "whole number"),
        ("exposure", {"step": 3}, "with no unit this is 3 years"),
        ("exposure", {"recovery": 0.4}, "needs --credit-spread"),
    ],
)
def test_a_bad_flag_is_refused(name, flags, message):
    with pytest.raises(bermudan.Error, match=message):
        getattr(bermudan, name)(**PLAIN | flags)


@pytest.mark.parametrize("kind", bermudan.Weights.built_in())
def test_weights_tell_what_the_command_does(kind):
    path = ROOT / f"weights/{kind}.bin"
    weights = pickle.loads(pickle.dumps(bermudan.Weights(path)))
    assert weights.kind == kind
    assert weights.checksum == zlib.crc32(path.read_bytes()[:-4])
    assert weights.checksum == bermudan.Weights.built_in()[kind].checksum
    text = subprocess.check_output([support.COMMAND, "inspect", path], text=True)
    error = weights.error
    assert f"preset {weights.name}," in text and f"on {error.points} points" in text
    assert f"mean {error.mean:.3f} bp, 99% within {error.percentile_99:.3f}" in text
    assert f"largest {error.largest:.3f}" in text


def test_damaged_weights_are_refused():
    content = bytearray((ROOT / "weights/future.bin").read_bytes())
    content[999] ^= 1
    with pytest.raises(bermudan.Error, match="does not match its checksum"):
        bermudan.Weights(bytes(content))


def test_loaded_weights_price():
    path = ROOT / "tests/data/v1/book.bin"
    expected = support.printed(support.command("price", **PLAIN, weights=path))
    assert expected != cells(bermudan.price(**PLAIN))
    for weights in (path, bermudan.Weights(path), [bermudan.Weights(path.read_bytes())]):
        assert cells(bermudan.price(**PLAIN, weights=weights)) == expected


@pytest.mark.parametrize("name", ["price", "scenarios", "exposure", "solve", "decide"])
def test_each_flag_of_the_command_has_a_typed_name(name):
    text = subprocess.check_output([support.COMMAND, name, "-h"], text=True)
    flags = {flag.replace("-", "_") for flag in re.findall(r"(?m)^ {6}--([a-z-]+)", text)}
    positional = {"trades", "curve", "vols", "params"}
    of_python = {"executor", "parts", "progress", "details"}
    known = {flag.removesuffix("_") for flag in KNOWN[name]}
    assert flags - positional - {*_OF_THE_COMMAND, "buckets"} == known - of_python
