"""What the package does to the process that it is in: the GIL, Ctrl-C, progress and imports."""

import re
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import bermudan
import support
from support import MARKET, PLAIN, ROOT, SHIFTS


def python(script, cwd=Path(__file__).parent, **options):
    call = [sys.executable, "-W", "error", "-c", script]
    return subprocess.Popen(call, cwd=cwd, stdout=subprocess.PIPE, text=True, **options)


def test_other_threads_run_meanwhile():
    # The run cannot end until another thread of Python's has written its trades to a pipe, and that
    # thread cannot start to until the run has read more than a pipe holds.
    script = """
import os, tempfile, threading, bermudan, support
with tempfile.TemporaryDirectory() as folder:
    os.mkfifo(pipe := support.Path(folder, "trades"))
    threading.Thread(target=support.save, args=(support.book(5000), pipe)).start()
    print(len(bermudan.price(pipe, **support.MARKET)["price"]))
"""
    with python(script) as child:
        try:
            assert child.communicate(timeout=120)[0] == "5000\n"
        finally:
            child.kill()


def test_threads_may_price_at_once():
    expected, start = support.cells(bermudan.price(**PLAIN)), threading.Barrier(4)

    def price(_):
        start.wait()
        return [support.cells(bermudan.price(**PLAIN)) for _ in range(10)]

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(price, range(4))) == [[expected] * 10] * 4


# Each would take minutes.
LONG = "book({0}) | {{'frequency': ['3M'] * {0}, 'end': [30] * {0}}}, **MARKET"
LONG_RUNS = [
    f"price({LONG.format(200_000)}, exercises=True, second_order=True",
    f"scenarios({LONG.format(500)}, shifts=shifts(20_000)",
    "exposure(book(10_000), **MARKET, step='2W'",
]


@pytest.mark.parametrize("call", LONG_RUNS, ids=["price", "scenarios", "exposure"])
def test_ctrl_c_stops_a_run_and_its_threads(call):
    script = f"""
import signal, time, warnings, bermudan
from support import MARKET, PLAIN, book, shifts
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    bermudan.{call}, progress=lambda done, total: done and print("running", flush=True))
except KeyboardInterrupt:
    used = -1
    while time.process_time() - used > 0.01:
        used = time.process_time()
        time.sleep(0.3)
    print("idle, and priced", len(bermudan.price(**PLAIN)["price"]))
"""
    with python(script) as child:
        try:
            assert child.stdout.readline() == "running\n"
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0].endswith("idle, and priced 5\n")
        finally:
            child.kill()


def test_progress_rises_to_its_total():
    calls = []
    trades, shifts = support.book(40), support.shifts(500)
    bermudan.scenarios(trades, **MARKET, shifts=shifts, progress=lambda *steps: calls.append(steps))
    assert calls[-1] == (20_000, 20_000)
    assert [done for done, _ in calls] == sorted(done for done, _ in calls)


def test_progress_counts_the_parts_of_an_executor():
    calls = []
    with ThreadPoolExecutor(2) as threads:
        bermudan.price(**PLAIN, executor=threads, parts=3, progress=lambda *s: calls.append(s))
    assert calls == [(1, 3), (2, 3), (3, 3)]


def test_progress_shows_only_if_asked_for(capfd):
    bermudan.scenarios(**PLAIN, shifts=SHIFTS)
    assert capfd.readouterr() == ("", "")
    bermudan.scenarios(**PLAIN, shifts=SHIFTS, progress=True)
    assert re.search(r"100% in \d+ s *\n$", capfd.readouterr().err)


def test_only_numpy_is_needed():
    script = """
import sys
sys.modules.update(dict.fromkeys(["pandas", "polars", "pyarrow", "dask"]))
import bermudan, support
print(len(bermudan.price(support.book(3), **support.MARKET)["price"]))
"""
    assert python(script).communicate()[0] == "3\n"


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_of_a_page_run(page):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert examples
    call = [sys.executable, "-c", "\n".join(examples)]
    run = subprocess.run(call, cwd=ROOT, capture_output=True, text=True, check=False)
    assert run.returncode == 0 and run.stdout and "InputWarning" not in run.stderr, run.stderr
