"""The built-in parametric network in ONNX Runtime, read from its file as docs/weights.md says."""

import math
import struct

import numpy as np
import onnxruntime
from onnx import NodeProto, TensorProto, helper, numpy_helper

from common import ROOT, bermudan, median_ns

SCENARIO = {
    "kappa": 0.03, "a": 0.002, "b": 0.0002, "c": 0.1, "d": 0.005,
    "beta0": 0.025, "beta1": 0.0005, "beta2": 0.004, "tau": 1.2, "strike_spread": 0.001,
}  # fmt: skip


def read_payer() -> tuple[int, int, int, bytes]:
    """The inputs, width, depth and numbers of the file's first network."""
    file = (ROOT / "weights/parametric.bin").read_bytes()

    def past_list(at: int) -> int:
        return at + 8 + int.from_bytes(file[at : at + 8], "little")

    at = past_list(past_list(276) + 17) + 49
    inputs, width, depth = struct.unpack_from("<3I", file, at)
    at = past_list(at + 12)
    return inputs, width, depth, file[at + 8 : past_list(at)]


def model() -> bytes:
    """A graph from `x` to the output and its gradient."""
    inputs, width, depth, stored = read_payer()
    numbers, padded = list(np.frombuffer(stored, "<f4")), -(-inputs // 16) * 16
    nodes: list[NodeProto] = []
    constants: list[TensorProto] = []

    def take(rows: int, columns: int) -> list[list[float]]:
        return [[numbers.pop(0) for _ in range(columns)] for _ in range(rows)]

    def constant(values: object) -> str:
        constants.append(numpy_helper.from_array(np.array(values, "f"), f"c{len(constants)}"))
        return f"c{len(constants) - 1}"

    def node(operator: str, *operands: str, **settings: int) -> str:
        nodes.append(helper.make_node(operator, operands, [f"n{len(nodes)}"], **settings))
        return f"n{len(nodes) - 1}"

    shift, scale = (constant([row[:inputs]]) for row in take(2, padded))
    half, two = constant(0.5), constant(2.0)
    value, layers = node("Mul", node("Sub", "x", shift), scale), []
    for rows, used in [(padded, inputs)] + [(width, width)] * (depth - 1):
        bias, weights = constant(take(1, width)), constant(take(rows, width)[:used])
        z = node("Gemm", value, weights, bias)
        square = node("Add", node("Mul", z, z), two)
        ratio = node("Div", z, node("Sqrt", square))
        gate = node("Add", node("Mul", ratio, half), half)
        value = node("Mul", z, gate)
        layers.append((weights, node("Add", gate, node("Div", ratio, square))))
    back = constant(take(1, width))
    output = node("Gemm", value, back, constant(take(1, 1)), transB=1)
    for weights, slope in reversed(layers):
        back = node("Gemm", node("Mul", back, slope), weights, transB=1)
    ends = [("x", inputs), (output, 1), (node("Mul", back, scale), inputs)]
    given, *found = (helper.make_tensor_value_info(n, TensorProto.FLOAT, [1, k]) for n, k in ends)
    graph = helper.make_graph(nodes, "parametric", [given], found, constants)
    made = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=9)
    return bytes(made.SerializeToString())


def measure() -> tuple[float, float]:
    """The gap to our kernel's price in bp, and the time of a price and gradient from Python."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(model(), options, providers=["CPUExecutionProvider"])
    s = SCENARIO
    size = math.hypot(0.7 * s["a"] + 2 * s["b"] + s["d"], s["strike_spread"] / 2, s["beta2"] / 5)
    inputs = [s[name] / (1 if name in ("kappa", "c", "beta0", "tau") else size) for name in s]
    feed = {"x": np.array([[*inputs, size]], "f")}
    rows = f"side,{','.join(s)}\npayer,{','.join(map(str, s.values()))}\n"
    ours = float(bermudan("price", "--params", "-", given=rows)[0]["price"])
    gap = 1e4 * abs(size * float(session.run(None, feed)[0][0, 0]) - ours)
    return gap, median_ns(lambda: session.run(None, feed), 5000)
