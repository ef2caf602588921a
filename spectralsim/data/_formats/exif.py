"""What Exif says of a picture: its orientation, its camera, and whether it is Adobe RGB."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

ORIENTATION_TAG = 274
_MAKE_TAG, _MODEL_TAG, _EXIF_TAG, _INTEROPERABILITY_TAG = 271, 272, 34665, 40965


@dataclass(frozen=True)
class Exif:
    orientation: int = 1
    camera: str | None = None
    is_adobe_rgb: bool = False

    @classmethod
    def of_tags(cls, tags: Mapping[int, Any], is_adobe_rgb: bool = False) -> "Exif":
        turn = tags.get(ORIENTATION_TAG)
        make, model = (_text(tags.get(tag)) for tag in (_MAKE_TAG, _MODEL_TAG))
        # Many models repeat the make, as "NIKON D810" does "NIKON CORPORATION".
        has_make = model.casefold().startswith(make.partition(" ")[0].casefold())
        camera = (model if has_make else f"{make} {model}") if model else None
        return cls(turn if isinstance(turn, int) and 1 <= turn <= 8 else 1, camera, is_adobe_rgb)

    @classmethod
    def of_block(cls, block: bytes) -> "Exif":
        from PIL import Image

        tags, found = Image.Exif(), cls()
        try:
            with warnings.catch_warnings(action="ignore"):
                tags.load(block)
                found = cls.of_tags(tags)
                if _INTEROPERABILITY_TAG in tags.get_ifd(_EXIF_TAG):
                    # Cameras mark Adobe RGB in this way, and embed no profile.
                    return cls.of_tags(tags, tags.get_ifd(_INTEROPERABILITY_TAG).get(1) == "R03")
        except Exception:  # Viewers too show a picture as stored if its Exif is damaged.
            pass
        return found


def _text(value: object) -> str:
    return " ".join(re.findall(r"[!-~]+", value[:100])) if isinstance(value, str) else ""
