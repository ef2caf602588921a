"""Finding and undoing the small shift and rotation between two captures of a scene."""

from collections.abc import Mapping

import numpy as np

from spectralsim._base.types import Bools, Floats

_COARSEST_SIDE = 48
_BLUR = 2.0
# A motion that is everywhere within this many pixels of a whole shift is taken as that shift.
_NEGLIGIBLE_PIXELS = 0.03
# Values below this share of the mean are mostly noise, which a logarithm would amplify.
_DARK = 0.05


def find_motion(
    first: Floats, valid: Bools, second: Floats, second_valid: Bools
) -> tuple[Floats, float]:
    """The (2, 3) matrix from the first's x and y to the second's, and their correlation then."""
    import cv2

    pyramid: list[tuple[np.ndarray, np.ndarray]] = [
        (_log_brightness(first, valid), _log_brightness(second, second_valid))
    ]
    while (
        max(pyramid[-1][0].shape[:2]) >= 2 * _COARSEST_SIDE and min(pyramid[-1][0].shape[:2]) > 32
    ):
        pyramid.append((cv2.pyrDown(pyramid[-1][0]), cv2.pyrDown(pyramid[-1][1])))
    details = [(_detail(a), _detail(b)) for a, b in pyramid]
    # A coarse start finds rotations, and a fine one finds the shift of a scene that is all texture.
    # Phase correlation can be misled by a repeating pattern, so no motion is a start as well.
    starts = [(details, np.zeros(2))]
    for depth in dict.fromkeys((len(details), 1)):
        shift = cv2.phaseCorrelate(*(each.copy() for each in details[depth - 1]))[0]
        starts.append((details[:depth], np.nan_to_num(shift)))
    return max((_refined(*start) for start in starts), key=lambda found: found[1])


def _log_brightness(image: Floats, valid: Bools) -> Floats:
    """(height, width, 2): the logarithm where it is valid, and a weight of 1 there.

    A filter, a flash or another exposure multiplies neighbouring pixels alike. In the logarithm
    that is an offset, which `_detail` removes.
    """
    means = image[valid].mean(axis=0) if valid.any() else np.ones(3)
    brightness = image @ (1 / (means + _DARK * means.max() + 1e-30))
    return np.dstack([np.log(brightness + 3 * _DARK) * valid, valid]).astype(np.float32)


def _detail(weighted: Floats) -> Floats:
    """A difference of Gaussians, in which masked pixels make no edges."""
    import cv2

    fine, broad = (
        cv2.GaussianBlur(weighted, (0, 0), s, borderType=cv2.BORDER_CONSTANT) for s in (1, 3)
    )
    means = [each[..., 0] / np.maximum(each[..., 1], 1e-6) for each in (fine, broad)]
    return np.asarray((means[0] - means[1]) * broad[..., 1] ** 4)


def _refined(details: list[tuple[Floats, Floats]], shift: Floats) -> tuple[Floats, float]:
    """Maximise the correlation (ECC) at each level, from a shift at the last and coarsest."""
    import cv2

    motion = np.column_stack([np.eye(2), shift / 2]).astype(np.float32)
    stop, correlation = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 1e-6), 0.0
    for first, second in reversed(details):
        motion[:, 2] *= 2
        inside = np.ones(second.shape, np.uint8)
        try:
            correlation, found = cv2.findTransformECC(
                first, second, motion.copy(), cv2.MOTION_EUCLIDEAN, stop, inside, 1
            )
            motion = np.asarray(found, np.float32)
        except cv2.error:  # It did not converge at this level.
            correlation = 0.0
    return motion.astype(float), float(np.nan_to_num(correlation))


def aligned(
    first: Floats, valid: Bools, others: Mapping[str, tuple[Floats, Bools, Floats]]
) -> tuple[Floats, dict[str, Floats], Bools]:
    """The first image, the others on its pixels, and where all are valid; zero elsewhere.

    Each of the `others` is an image, its valid pixels, and its motion from `find_motion`.
    """
    import cv2

    height, width = valid.shape
    corners = np.array([[0, width, 0, width], [0, 0, height, height], [1, 1, 1, 1]])
    flags, images, is_interpolated = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, {}, False
    for name, (image, own_valid, motion) in others.items():
        whole = np.column_stack([np.eye(2), (motion @ corners - corners[:2]).mean(axis=1).round()])
        is_whole = np.abs((motion - whole) @ corners).max() < _NEGLIGIBLE_PIXELS
        weighted = np.dstack([image * own_valid[..., None], own_valid]).astype(np.float32)
        moved = cv2.warpAffine(
            weighted, whole if is_whole else motion, (width, height), flags=flags
        )
        valid = valid & (moved[..., 3] > 0.99)
        images[name] = moved[..., :3] / moved[..., 3:].clip(0.99)
        is_interpolated |= not is_whole
    kept = valid[..., None].astype(np.float32)

    def finished(image: Floats) -> Floats:
        if not is_interpolated:
            return image * kept
        # Interpolation softens only the moved image's edges, which methods would take for a change
        # of colour. After the same blur, the images differ much less.
        sums, weights = (cv2.GaussianBlur(each, (0, 0), _BLUR) for each in (image * kept, kept))
        return np.asarray(sums / np.atleast_3d(weights).clip(1e-6) * kept)

    return finished(first), {name: finished(image) for name, image in images.items()}, valid
