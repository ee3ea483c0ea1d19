"""Our time and error beside the peers' and the machine's limit. Draws docs/speed.svg."""

import subprocess

import matplotlib.pyplot as plt

import onnx_peer
import quantlib_peer
from common import COMMAND, ROOT, bench, duration, table

Figures = dict[str, dict[str, float]]
# How many times faster than QuantLib's default engine a row should be, at its p50.
TARGETS = {
    "parametric": 20_000, "future": 10_000, "tick-10": 7_500, "requote-10": 3_750,
    "scenario-10": 6_000, "quotes-10": 3_000,
}  # fmt: skip
ROWS = [
    *TARGETS, "price-10", "tick-10-two-curves", "requote-10-two-curves", "book-10", "book-30",
    "exact-10",
]  # fmt: skip
BUILT_IN = ["parametric", "trade-10", "trade-60"]
# The exact pricer's error, which no engine here is fine enough to measure.
EXACT_BP = 0.001


def slower_paths() -> dict[str, Figures]:
    """The instruction sets that this processor has, but for its best."""
    call = [COMMAND, "bench", "--instruction-set", "?"]
    names = subprocess.run(call, capture_output=True, text=True).stderr.split(" has ")[1]
    slower = names.strip().split(", ")[1:]
    return {name: bench("--instruction-set", name, runs=1) for name in slower}


def plot(peers: dict[tuple[str, str], tuple[float, float, float]], ours: Figures) -> None:
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "bermudan"})
    figure, axes = plt.subplots(figsize=(7.5, 3.8), layout="constrained")
    for family in dict.fromkeys(name for name, _ in peers):
        errors, _, times = zip(*(v for k, v in peers.items() if k[0] == family), strict=True)
        axes.loglog(times, errors, "o-", label=f"QuantLib, {family}")
    network_bp = quantlib_peer.error_bp(quantlib_peer.ours("network"))
    for name, row, error in [("network", "book-10", network_bp), ("exact", "exact-10", EXACT_BP)]:
        point = (ours[row]["p50_ns"], error)
        axes.loglog(*point, "*", color="crimson", markersize=14)
        axes.annotate(f"bermudan, {name}", point, xytext=(10, -3), textcoords="offset points")
    ticks = [10.0**power for power in range(3, 10)]
    axes.set_xticks(ticks, [duration(tick) for tick in ticks])
    axes.set_xlabel("Time for the price and bucketed risk of a ten-exercise trade")
    axes.set_ylabel("Mean error, bp of notional")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    figure.savefig(ROOT / "docs/speed.svg", metadata={"Date": None, "Creator": None})


def main() -> None:
    peers = {name: quantlib_peer.measure(engine) for name, engine in quantlib_peer.ENGINES.items()}
    ours, others = bench("--all"), slower_paths()
    default = peers[quantlib_peer.DEFAULT][1]
    peak = ours["multiply-add-peak"]["multiply_adds"] / ours["multiply-add-peak"]["p50_ns"]

    def p50(row: str, figures: Figures = ours) -> str:
        return duration(figures[row]["p50_ns"])

    def of_peak(row: str) -> str:
        share = ours[row]["multiply_adds"] / ours[row]["p50_ns"] / peak
        return f"{share:.0%}" if share else ""

    def times_quantlib(row: str) -> str:
        """QuantLib is timed on ten exercises, and so says nothing of thirty."""
        return "" if row == "book-30" else f"{default / ours[row]['p50_ns']:,.0f}"

    table(
        ["Row", "p50", "Mean", "p99", "On a network", "Times QuantLib", "Target", *others],
        (
            [f"`{row}`"]
            + [duration(ours[row][column]) for column in ("p50_ns", "mean_ns", "p99_ns")]
            + [f"{ours[row]['on_network']:.0%}", times_quantlib(row)]
            + [f"{TARGETS[row]:,}" if row in TARGETS else ""]
            + [p50(row, figures) for figures in others.values()]
            for row in ROWS
        ),
    )
    table(
        ["QuantLib engine", "Error, bp", "Price", "Price and bumped risk"],
        (
            [", ".join(name), f"{error:.3f}", duration(alone), duration(with_risk)]
            for name, (error, alone, with_risk) in peers.items()
        ),
    )
    network_bp = quantlib_peer.error_bp(quantlib_peer.ours("network"))
    print(f"\nOn the same trades, the network's error is {network_bp:.3f} bp.")
    gap, onnx_ns = onnx_peer.measure()
    table(
        ["The parametric network, price and gradient", "p50"],
        [
            ["Our kernel", p50("parametric")],
            ["`ndarray`", p50("ndarray-parametric")],
            [f"ONNX Runtime from Python ({gap:.4f} bp from ours)", duration(onnx_ns)],
        ],
    )
    table(
        ["Batch, price alone", "One core", "Of peak", "All cores"],
        (
            [f"`{kind}`", p50(row := f"batch-{kind}"), of_peak(row), p50(f"{row}-all-cores")]
            for kind in ("parametric", "future")
        ),
    )
    weights = sum((ROOT / f"weights/{name}.bin").stat().st_size for name in BUILT_IN)
    table(
        ["Other figures", ""],
        [
            ["Multiply-add peak of one core", f"{peak:.1f} a nanosecond"],
            ["Built-in weights", f"{weights / 1000:.0f} KB, loaded in {p50('load')}"],
            ["`parametric` with cold caches", p50("cold-parametric")],
            ["`book-10` with cold caches", p50("cold-book-10")],
        ],
    )
    plot(peers, ours)


if __name__ == "__main__":
    main()
