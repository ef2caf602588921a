"""Declaring the keys of `[scene]`. Each kind of scene and each perturbation declares its own."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Annotated, Any, ClassVar, Self

from annotated_types import Ge, Le, MinLen

from spectralsim._base.types import Fraction

# In units of white. Far larger levels would overflow an image's single precision.
Level = Annotated[float, Ge(0), Le(1e6)]
Shares = Annotated[dict[str, Fraction], MinLen(1)]


@dataclass(frozen=True)
class Key:
    """What a study and its report need to know of a key.

    Attributes:
        noun: its name in a sentence, if that is not the key with spaces.
        axis: its name on an axis, if that is not the noun.
        template: a level in words, as in "clipping at {}".
        phrases: the levels that have words of their own.
        redraws: its levels draw other lights or surfaces, so their errors cannot be paired.
        is_appearance: training images follow the test images in it.
        needs: it does nothing unless one of these keys is set.
    """

    default: Any
    noun: str = ""
    axis: str = ""
    template: str = ""
    phrases: Mapping[str, str] = field(default_factory=dict)
    redraws: bool = False
    is_appearance: bool = False
    needs: tuple[str, ...] = ()


def key(default: Any, **details: Any) -> Any:
    """A field of a `KeyGroup`, with the details that `Key` lists."""
    return field(default=default, metadata=details)


@dataclass(frozen=True, eq=False)
class KeyGroup:
    """Some keys of `[scene]`, as the fields of a dataclass. `SceneSettings` has them all."""

    #: The keys that `check` reads. A study checks each combination of levels.
    checked_keys: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def of(cls, settings: Any) -> Self:
        return cls(**{each.name: getattr(settings, each.name) for each in fields(cls)})

    @property
    def is_default(self) -> bool:
        return all(getattr(self, each.name) == each.default for each in fields(self))

    def check(self, settings: Any) -> None:
        """Raise `InputError` if these keys clash with the rest of the `SceneSettings`."""
