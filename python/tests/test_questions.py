"""Bonds, Americans and a desk's questions give the command's figures."""

import csv
from concurrent.futures import ThreadPoolExecutor

import pytest

import bermudan
from support import EXAMPLES, cells, command, printed

BOOK = {
    "trades": EXAMPLES / "sofr/calls.csv",
    "curve": EXAMPLES / "sofr/curve.csv",
    "vols": EXAMPLES / "sofr/cube.csv",
    "index": "SOFR",
    "date": "2026-06-15",
}
pytestmark = pytest.mark.filterwarnings("ignore::bermudan.CalibrationNote")


@pytest.mark.parametrize("name", ["price", "decide"])
def test_rows_are_the_commands(name):
    assert cells(getattr(bermudan, name)(**BOOK)) == printed(command(name, **BOOK))


def test_solving_in_parts_gives_the_commands_rows():
    with ThreadPoolExecutor(2) as executor:
        found = bermudan.solve(**BOOK, for_="strike", executor=executor, parts=2)
    assert cells(found) == printed(command("solve", **BOOK, **{"for": "strike"}))


@pytest.mark.parametrize("parts", [1, 3])
def test_buckets_are_those_of_the_commands_file(tmp_path, parts):
    command("price", **BOOK, buckets=tmp_path / "risk.csv")
    rows = list(csv.DictReader((tmp_path / "risk.csv").read_text().splitlines()))
    with ThreadPoolExecutor(2) as executor:
        found = bermudan.buckets(**BOOK, executor=executor, parts=parts)
    assert list(found["kind"]) == [row["kind"] for row in rows]
    assert list(found["risk"]) == pytest.approx([float(row["risk"]) for row in rows], rel=1e-12)
