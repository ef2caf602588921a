"""A small network: trained on exported shards, saved as ONNX, and scored in a study.

pip install onnx onnxruntime
spectralsim export 09-network.toml --training --scenes 4000 --out shards
python network.py shards network.onnx
spectralsim run 09-network.toml
"""

import sys
from pathlib import Path

import numpy as np
import onnxruntime

from spectralsim.scenes import Observation

QUANTILES = [0, 0.25, 0.5, 0.75, 1]
EPOCHS, BATCH = 12, 128


def features(responses: np.ndarray) -> np.ndarray:
    """From (scenes, surfaces, 3) to numbers that ignore exposure and the surfaces' order."""
    scaled = np.maximum(responses / responses.max(axis=(1, 2), keepdims=True), 1e-4)
    chromaticities = scaled / scaled.sum(axis=2, keepdims=True)
    spreads = np.quantile(np.concatenate([scaled, chromaticities], axis=2), QUANTILES, axis=1)
    return np.hstack([*spreads, scaled.mean(axis=1)]).astype(np.float32) * 4 - 1.5


class OnnxNetwork:
    """The estimator. It has no `fit`, so a study uses it as it is."""

    def __init__(self, path: str) -> None:
        self.path = path

    def predict(self, observation: Observation) -> np.ndarray:
        # A session cannot be sent to a worker, so it is opened here.
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        session = onnxruntime.InferenceSession(self.path, options, ["CPUExecutionProvider"])
        (logs,) = session.run(None, {"features": features(observation.responses)})
        return np.exp(logs)


def train(shards: Path, path: Path) -> None:
    import onnx
    from sklearn.neural_network import MLPRegressor

    inputs, targets = [], []
    for file in sorted(shards.glob("*.npz")):
        with np.load(file) as shard:
            logs = np.log(shard["lights"])
            inputs.append(features(shard["responses"]))
            targets.append(logs - logs.mean(axis=1, keepdims=True))
    network = MLPRegressor(hidden_layer_sizes=[64], batch_size=BATCH, random_state=0)
    for _ in range(EPOCHS):
        network.partial_fit(np.concatenate(inputs), np.concatenate(targets))

    model = onnx.parser.parse_model(f"""
        <ir_version: 8, opset_import: ["": 17]>
        network (float[N, {inputs[0].shape[1]}] features) => (float[N, 3] logs) {{
            sums = Gemm(features, w0, b0)
            hidden = Relu(sums)
            logs = Gemm(hidden, w1, b1)
        }}""")
    weights = zip(["w0", "w1", "b0", "b1"], network.coefs_ + network.intercepts_, strict=True)
    model.graph.initializer.extend(
        onnx.numpy_helper.from_array(values.astype(np.float32), name) for name, values in weights
    )
    onnx.save(model, path)


if __name__ == "__main__":
    train(Path(sys.argv[1]), Path(sys.argv[2]))
