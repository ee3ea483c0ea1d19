"""Runs in parts give the bits of one process, or raise."""

import multiprocessing
import os
import shutil
import warnings
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from distributed import Client, KilledWorker, LocalCluster

import bermudan
import support
from support import MARKET, PLAIN, SHIFTS, SOFR, cells

BOOK = {"trades": pd.DataFrame(support.book(23, sets=4)), **MARKET}
RUNS = {
    "price": ("price", BOOK | {"exercises": True, "details": True}),
    "parameters": ("price_parameters", {"parameters": support.parameters(600)}),
    "parameters from a file": ("price_parameters", {"parameters": support.EXAMPLES / "params.csv"}),
    "few scenarios": ("scenarios", BOOK | {"shifts": SHIFTS}),
    "many scenarios": ("scenarios", SOFR | {"shifts": support.shifts(200), "confidence": 0.9}),
    "by trade": ("scenarios", BOOK | {"shifts": support.shifts(40), "by_trade": True}),
    "one netting set": ("exposure", SOFR | {"paths": 256, "step": "1Y"}),
    "netting sets": ("exposure", BOOK | {"paths": 256, "step": "1Y", "credit_spread": 0.01}),
}


def figures(run, **flags):
    name, arguments = RUNS[run]
    found = getattr(bermudan, name)(**arguments, **flags)
    if name == "scenarios":
        return found.base, found.var, found.expected_shortfall, cells(found.pnl)
    return found.to_dict() if name == "price" else cells(found)


@pytest.fixture(scope="module")
def threads():
    with ThreadPoolExecutor(2) as executor:
        yield executor


@pytest.fixture(scope="module")
def client():
    # The scheduler gives up on a task at the second worker that dies under it.
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    scheduler = {"allowed_failures": 1, "dashboard": False}
    cluster = LocalCluster(n_workers=2, scheduler_kwargs=scheduler, **settings)
    with cluster, Client(cluster) as client:
        yield client


@pytest.mark.parametrize("parts", [1, 3, 30])
@pytest.mark.parametrize("run", RUNS)
def test_any_number_of_parts_gives_the_same_bits(run, parts, threads):
    assert repr(figures(run, executor=threads, parts=parts)) == repr(figures(run))


@pytest.mark.parametrize("run", RUNS)
def test_dask_gives_the_same_bits(run, client):
    assert repr(figures(run, executor=client.get_executor())) == repr(figures(run))


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_process_that_is_forked_after_a_run_can_run():
    expected = figures("few scenarios")
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as executor:
        assert figures("few scenarios", executor=executor) == expected


def _after(mishap, work, *arguments):
    mishap()
    return work(*arguments)


class Unlucky(Executor):
    """Before the third part, its worker calls `mishap`."""

    def __init__(self, executor, mishap):
        self.executor, self.mishap, self.count = executor, mishap, 0

    def submit(self, work, *arguments):
        self.count += 1
        if self.count == 3:
            return self.executor.submit(_after, self.mishap, work, *arguments)
        return self.executor.submit(work, *arguments)


@pytest.mark.parametrize("run", ["many scenarios", "netting sets"])
def test_a_worker_that_is_lost_changes_nothing(run, client, tmp_path):
    last_words = tmp_path / "pid"

    def die_once():
        if not last_words.exists():
            last_words.write_text(str(os.getpid()))
            os._exit(1)

    client.wait_for_workers(2)
    before = client.run(os.getpid).values()
    assert figures(run, executor=Unlucky(client.get_executor(), die_once)) == figures(run)
    assert int(last_words.read_text()) in before
    assert int(last_words.read_text()) not in client.run(os.getpid).values()


def test_a_part_that_kills_every_worker_raises(client):
    with pytest.raises(KilledWorker):
        figures("netting sets", executor=Unlucky(client.get_executor(), lambda: os._exit(1)))


def test_a_part_that_fails_raises(threads):
    with pytest.raises(ZeroDivisionError):
        figures("few scenarios", executor=Unlucky(threads, lambda: 1 / 0))


def test_a_worker_of_another_release_is_refused(threads, monkeypatch):
    def upgrade():
        monkeypatch.setattr(bermudan._parts, "_release", lambda: "bermudan 9")

    with pytest.raises(bermudan.Error, match="a worker has bermudan 9"):
        figures("few scenarios", executor=Unlucky(threads, upgrade))


def test_a_client_is_no_executor(client):
    with pytest.raises(bermudan.Error, match="get_executor"):
        figures("price", executor=client)


def test_workers_need_not_reach_the_files(threads, tmp_path):
    curve = shutil.copy(MARKET["curve"], tmp_path)
    executor = Unlucky(threads, lambda: os.remove(curve))
    table = bermudan.price(**PLAIN | {"curve": curve}, executor=executor)
    assert cells(table) == cells(bermudan.price(**PLAIN))


def test_a_scenario_that_fails_on_a_worker_is_named(client):
    shifts = support.shifts(40)
    shifts["vol"][33] = -0.02
    with pytest.raises(bermudan.Error, match='^scenario "s33"'):
        bermudan.scenarios(**BOOK, shifts=shifts, executor=client.get_executor())


def outcome(trades, **flags):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        try:
            message, table = None, bermudan.price(trades, **MARKET, **flags)
        except bermudan.Error as error:
            message, table = str(error), error.results
    return message, cells(table), [str(warning.message) for warning in heard]


def test_errors_and_warnings_are_those_of_one_process(threads):
    trades = support.book(90) | {"colour": ["red"] * 90, "currency": ["USD"] * 89 + ["EUR"]}
    trades["side"][::3] = ["both"] * 30
    trades["strike"][1::3] = 0.2
    expected = outcome(trades)
    assert "31 of 90 rows" in expected[0] and "25 more times" in expected[2][-1]
    assert outcome(trades, executor=threads, parts=4) == expected


def test_a_flag_that_one_part_needs_is_not_needless(threads):
    trades = support.book(9) | {"mean_reversion": [0.03] * 8 + [np.nan]}
    flags = {"mean_reversion": 0.01, "date": "2026-06-15"}
    expected = outcome(trades, **flags)
    assert expected[2] == ["--date has no effect: no file holds a date"]
    assert outcome(trades, **flags, executor=threads, parts=3) == expected
