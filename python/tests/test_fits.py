"""Fits, against the command."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import bermudan
from support import EXAMPLES, ROOT, book, command, save

SHIPPED = ROOT / "weights/sofr.fit"


def test_a_fit_is_the_commands_file_however_its_labels_are_spread(tmp_path):
    flags = {"curve": EXAMPLES / "curve.csv", "sigma": "85bp", "by": "netting_set", "seed": 3}
    trades = save(book(4, sets=2), tmp_path / "trades.csv")
    assert command("fit", trades=trades, out=tmp_path / "a.fit", **flags).returncode == 0
    # Each part has only some of a set's labels, and so leaves its training to the caller.
    with ThreadPoolExecutor(2) as executor:
        fit = bermudan.fit(pd.read_csv(trades), executor=executor, parts=3, **flags)
    fit.save(tmp_path / "b.fit")
    assert (tmp_path / "a.fit").read_bytes() == (tmp_path / "b.fit").read_bytes()
    assert list(fit.parts) == ["set 0", "set 1"]
    assert fit.price(fit.quotes, "set 1")[0] == pytest.approx(fit.parts["set 1"].price)
    with pytest.raises(bermudan.Error, match="one of the 2 names"):
        fit.price(fit.quotes)


def test_one_market_an_array_and_a_table_give_the_same_figures():
    fit = pickle.loads(pickle.dumps(bermudan.Fit(SHIPPED)))
    markets = pd.DataFrame(np.outer([1, 0.97, 1.05], fit.quotes), ["a", "b", "c"], fit.inputs)
    prices, buckets = fit.price(markets)
    price, last_buckets = fit.price(markets.iloc[2])
    assert price == prices[2]
    assert (last_buckets == buckets[2]).all()
    replayed = bermudan.replay(fit, markets)
    assert list(replayed["market"]) == ["a", "b", "c"]
    assert (replayed["price"] == prices).all()
    assert (replayed[list(fit.inputs)].to_numpy() == buckets).all()


def test_bad_quotes_and_files_get_no_number():
    fit = bermudan.Fit(SHIPPED)
    far, missing = fit.quotes.copy(), fit.quotes.copy()
    far[4], missing[4] = 0.05, np.nan
    with pytest.raises(bermudan.OutsideDomain, match=r"market 1: 2Y is 0\.05"):
        fit.price([fit.quotes, far])
    for quotes, message in [
        (missing, "2Y is NaN"),
        (np.ma.masked_greater(far, 0.049), "2Y is NaN"),
        (far[:3], "the number of quotes is 3"),
        (pd.Series(fit.quotes, fit.inputs).sort_index(), "labels"),
        (["a"] * len(far), "not an array of numbers"),
    ]:
        with pytest.raises(bermudan.Error, match=message):
            fit.price(quotes)
    with pytest.raises(bermudan.Error, match="2Y is 0.05") as refused:
        bermudan.replay(SHIPPED, {"market": ["far", "near"], "2Y": [0.05, 0.0341]})
    assert list(np.isnan(refused.value.results["price"])) == [True, False]
    with pytest.raises(bermudan.Error, match="another kind of file"):
        bermudan.Fit(ROOT / "weights/parametric.bin")
