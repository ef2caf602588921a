import cv2
import numpy as np
import pytest


@pytest.fixture
def photograph(tmp_path, monkeypatch):
    """Writes a made-up set as images/NAME under SPECTRALSIM_DATA, or elsewhere, in two clips."""
    monkeypatch.setenv("SPECTRALSIM_DATA", str(tmp_path / "data"))

    def write(name, count=6, size=(24, 24), peak=40_000, root=tmp_path / "data/images"):
        folder, random = root / name, np.random.default_rng(list(name.encode()))
        folder.mkdir(parents=True)
        rows = ["file,r,g,b,folder"]
        for number in range(count):
            light = random.uniform(0.5, 1, 3)
            patches = cv2.resize(random.random((6, 6, 3)) ** 2, size[::-1], interpolation=0)
            image = (patches * random.uniform(0.7, 1, (*size, 1)) + random.random(3) / 99) * light
            counts = (image[..., ::-1] / image.max() * peak).round().astype(np.uint16)
            cv2.imwrite(str(folder / f"{number}.png"), counts)
            rows.append(f"{number}.png,{light[0]},{light[1]},{light[2]},clip {number % 2}")
        (folder / "ground_truth.csv").write_text("\n".join(rows))
        return folder

    return write
