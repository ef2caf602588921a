import numpy as np
import pytest
from PIL import Image

from spectralsim import InputError
from spectralsim.data import ImageOptions, load_photographs
from spectralsim.data.internal import portable

LABELS = np.kron([[0, 3], [7, 3]], np.ones((4, 6))).astype(np.uint8)


def labelled(folder, labels, name="labels.png", **options):
    for each in "ab":
        np.save(folder / f"{each}.npy", np.random.default_rng(0).random((8, 12, 3)) * 0.5)
    labels.save(folder / name)
    (folder / "ground_truth.csv").write_text(
        f"file,r,g,b,label_image\na.npy,1,1,1,{name}\nb.npy,1,1,1,\n"
    )
    return load_photographs(folder, ImageOptions(**options))


@pytest.mark.parametrize("mode", ["L", "RGB", "I;16"])
def test_a_grey_pixels_label_is_its_value(tmp_path, mode):
    first, second = labelled(tmp_path, Image.fromarray(LABELS).convert(mode))
    assert np.array_equal(first.labels, LABELS) and second.labels is None
    sent = portable(first)
    (tmp_path / "labels.png").unlink()
    assert np.array_equal(sent.labels, LABELS)


def test_each_colour_is_a_class_and_reducing_invents_none(tmp_path):
    image = Image.fromarray(LABELS).convert("P")
    image.putpalette([0] * 9 + [200, 0, 0] + [0] * 9 + [0, 200, 0])
    labels = labelled(tmp_path, image, reduce_to=3)[0].labels
    assert labels.shape == (2, 3) and labels[0, 0] == 0
    assert len(np.unique(labels)) == 3 and labels[0, 2] == labels[1, 2] != labels[1, 0]


def test_other_labels_make_another_photograph(tmp_path):
    sums = {
        labelled(tmp_path, Image.fromarray(each))[0].checksum() for each in (LABELS, LABELS + 1)
    }
    assert len(sums) == 2


@pytest.mark.parametrize(
    ("labels", "name", "message"),
    [(LABELS[:4], "l.png", "is 12 x 4, but the photograph is 12 x 8"), (LABELS, "l.jpg", "loss")],
)
def test_unfit_labels_are_refused(tmp_path, labels, name, message):
    with pytest.raises(InputError, match=message):
        labelled(tmp_path, Image.fromarray(labels), name)
