import cv2
import numpy as np

from spectralsim import run_study

# Two things that differ just as two lights do, so that only a label can tell which is which.
THINGS = {1: [0.6, 0.4, 0.2], 2: [0.2, 0.4, 0.6]}


def test_labels_tell_a_things_colour_from_the_lights(tmp_path):
    random, rows = np.random.default_rng(0), []
    for number in range(12):
        label, light = number % 2 + 1, random.uniform(0.4, 1, 3)
        image = THINGS[label] * light * random.uniform(0.9, 1.1, (16, 16, 3))
        labels = np.full((16, 16), label, np.uint8)
        # A black image leaves its batch, and the others' labels must stay with them.
        np.save(tmp_path / f"{number}.npy", image * (number != 2))
        cv2.imwrite(str(tmp_path / f"{number}.png"), labels)
        rows.append(f"{number}.npy,{light[0]},{light[1]},{light[2]},{number}.png")
    errors = {}
    for column in ("label_image", "unused"):
        (tmp_path / "ground_truth.csv").write_text("\n".join([f"file,r,g,b,{column}", *rows]))
        trials = run_study({"data": {"images": tmp_path}, "estimators": ["high-level"]}).trials
        errors[column] = trials["error"][trials["scene"] != 2]
    assert errors["label_image"].max() < 0.5 and errors["unused"].median() > 10
