"""Natural scenes: surfaces laid over regions, then shaded, textured, highlighted and exposed."""

from dataclasses import dataclass, replace

import numpy as np

from spectralsim._base.compiled import compiled
from spectralsim._base.types import Floats, Ints
from spectralsim.scenes._batch import Batch
from spectralsim.scenes._kinds.base import PaintedKind, blurred
from spectralsim.scenes._natural.choices import choose_surfaces, chroma_of, light_chances, log_gains
from spectralsim.scenes._natural.fitted import Look, fitted_look
from spectralsim.scenes._natural.regions import MOST_REGIONS, Regions
from spectralsim.scenes._surfaces import check_enough_surfaces, integrate
from spectralsim.scenes._world import World

# A pixel's colour strays from its surface's by a gain in each of three overlapping bands, which
# peak here. So a scene still has a spectrum everywhere, and every capture sees the same one.
_BANDS = (460.0, 530.0, 600.0)
_SHADING_CYCLES, _TINT_CYCLES = 1.5, 0.8
# A smooth field's standard deviation is about a third.
_TO_UNIT_SPREAD = 3.0
_MOST_SPECKLE = 3.0
# The share of regions in which `specular` adds a highlight.
_SPECULAR_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Natural(PaintedKind):
    """The defaults of `shading`, `texture` and `blur` stand for the amounts that were fitted."""

    label = "natural images"
    shown_keys = ("kind", "surfaces", "height", "width")
    like_photographs = True
    bytes_a_sample = 160

    @property
    def areas(self) -> Floats:
        if self.unequal_areas is None:
            return replace(self, unequal_areas=fitted_look().area_power).areas
        return super().areas

    def light_chances(self, world: World) -> Floats:
        by_share = super().light_chances(world)
        return light_chances(world.lights, world.wavelengths) if by_share is None else by_share

    def draw(
        self, world: World, batch: Batch, specular: float, look: Look | None = None
    ) -> "NaturalImages":
        look, places = look or fitted_look(), chroma_of(world.reflectances, world.wavelengths)
        if self.surface_shares is None:
            check_enough_surfaces(world, self.surfaces)
            surfaces = choose_surfaces(places, self.surfaces, look, batch)
        else:
            surfaces = self.draw_surfaces(world, batch)
        regions = Regions.draw(look, self.areas, self.shape, batch)
        amounts = self.shading / Natural.shading, self.texture / Natural.texture
        painter = _Painter(look, regions, batch, self.shape, *amounts)
        shade, grain = painter.shade(np.hypot(*places.T)[surfaces]), painter.grain()
        body = painter.tints(shade) * painter.speckle(shade, grain) * np.exp(shade + grain)[:, None]
        highlights = painter.highlights(grain)

        lightness = world.reflectances @ _bands(world.wavelengths)[1]
        lightness /= _bands(world.wavelengths)[1].sum()
        matte = body[:, 1] * _by_pixel(lightness[surfaces], regions.patches)
        highlights *= matte.mean(axis=1, keepdims=True)
        gains = painter.exposure(matte + highlights)
        highlights = highlights * gains + painter.added_highlights(specular)
        body, blur = body * gains[:, None], look.blur * self.blur / Natural.blur
        return NaturalImages(world, surfaces, regions.patches, body, highlights, self.shape, blur)


@dataclass(frozen=True, eq=False)
class NaturalImages:
    """Each pixel is its surface, times `body` in each band, plus `highlights` times the light.

    `patches` and `highlights` are (scenes, pixels), and `body` is (scenes, 3, pixels).
    """

    world: World
    surfaces: Ints
    patches: Ints
    body: Floats
    highlights: Floats
    shape: tuple[int, int]
    blur: float

    def render(self, weights: Floats, lights: Ints) -> Floats:
        used, own = np.unique(lights, return_inverse=True)
        by_band = [
            integrate(self.world.reflectances, self.surfaces, weights[used] * band, own)
            for band in _bands(self.world.wavelengths)
        ]
        whites = weights[used].sum(axis=2)[own]
        images = _mix(np.stack(by_band, 2), whites, self.patches, self.body, self.highlights)
        return blurred(images.reshape(-1, *self.shape, 3), self.blur)

    def spectra(self, pixels: Ints) -> Floats:
        """(scenes, pixels, samples): what some pixels of each scene send back of any light."""
        scenes = np.arange(len(pixels))[:, None]
        matte = self.world.reflectances[self.surfaces[scenes, self.patches[scenes, pixels]]]
        gains = self.body[scenes, :, pixels] @ _bands(self.world.wavelengths)
        return matte * gains + self.highlights[scenes, pixels, None]


@dataclass(frozen=True, eq=False)
class _Painter:
    """The random fields of a batch, each (scenes, pixels)."""

    look: Look
    regions: Regions
    batch: Batch
    shape: tuple[int, int]
    shading: float
    texture: float

    def shade(self, saturations: Floats) -> Floats:
        """The logarithm of the light that reaches each pixel. Vivid surfaces are darker."""
        look = self.look
        surfaces = look.surface_shading * self.batch.normal("surface shade", saturations.shape[1])
        shade = (
            _by_pixel(surfaces - look.darkening * np.minimum(saturations, 1), self.regions.patches)
            + self._by_region(look.region_shading * self.batch.normal("region shade", MOST_REGIONS))
            + look.smooth_shading * self._smooth("shading", _SHADING_CYCLES)
        )
        shade -= shade.mean(axis=1, keepdims=True)
        return self.shading * self._varied("contrast", look.contrast_spread) * shade

    def grain(self) -> Floats:
        """The logarithm of the texture, which is rough in some regions and smooth in others."""
        look = self.look
        roughness = self._varied("roughness", look.grain_spread / 2, MOST_REGIONS)
        roughness = look.grain * roughness * self._varied("grain", look.grain_spread)
        return self._by_region(self.texture * np.minimum(roughness, 1)) * self._noise("texture")

    def tints(self, shade: Floats) -> Floats:
        """(scenes, 3, pixels): gains for the bands, as light bounced off other things gives."""
        look = self.look
        cast = look.cast * self._varied("cast", look.cast_spread)

        def tint(name: str) -> Floats:
            regions = self._by_region(
                look.region_tint * self.batch.normal(f"{name}s", MOST_REGIONS)
            )
            smooth = look.smooth_tint * self._smooth(name, _TINT_CYCLES)
            return self.shading * (cast * self.batch.normal(f"{name} cast", 1) + smooth + regions)

        warmth = tint("warmth") + look.warmth_of_light * shade
        return np.exp(log_gains(warmth, look.green_tint * tint("greenness")))

    def speckle(self, shade: Floats, grain: Floats) -> Floats:
        """Likewise, for each pixel's own colour: least steady in the dark and in strong texture."""
        look = self.look
        spread = look.colour_grain * self._varied("colour grain", look.colour_grain_spread)
        spread = spread * np.exp(-look.dark_grain * (shade + grain))
        spread *= self.texture * (1 + look.rough_grain * np.abs(grain))
        spread = np.minimum(spread, _MOST_SPECKLE)
        warmth, greenness = self._noise("warmth grain"), self._noise("greenness grain")
        steps = log_gains(spread * warmth, look.green_grain * spread * greenness)
        return np.clip(1 + steps, 0, 2)

    def highlights(self, grain: Floats) -> Floats:
        """In units of the scene's mean: lobes in a few regions, and a sheen on the texture."""
        look = self.look
        glossy = self.batch.uniform("glossy", MOST_REGIONS) < look.glossy_share
        peaks = np.where(glossy, look.highlight * self._varied("highlights", 1, MOST_REGIONS), 0)
        lobes = self._by_region(peaks) * np.exp(-self.regions.depths)
        return self.shading * (lobes + look.sheen * np.maximum(grain, 0))

    def added_highlights(self, specular: float) -> Floats | float:
        """Those of `specular`, in units of white."""
        if not specular:
            return 0.0
        draws = self.batch.uniform("specular", 2, MOST_REGIONS)
        peaks = np.where(draws[:, 0] < _SPECULAR_SHARE, 0.5 + 0.5 * draws[:, 1], 0)
        return specular * self._by_region(peaks) * np.exp(-4 * self.regions.depths)

    def exposure(self, brightness: Floats) -> Floats:
        """(scenes, 1): the gain that takes the scene's mean to its level, a half at most."""
        level = self.look.mean_level * self._varied("metering", self.look.mean_level_spread)
        return np.minimum(level, 0.5) / np.maximum(brightness.mean(axis=1, keepdims=True), 1e-12)

    def _varied(self, purpose: str, spread: float, count: int = 1) -> Floats:
        return np.exp(spread * self.batch.normal(purpose, count))

    def _noise(self, purpose: str) -> Floats:
        return self.batch.normal(purpose, self.shape[0] * self.shape[1])

    def _smooth(self, purpose: str, cycles: float) -> Floats:
        field = self.batch.smooth_field(purpose, self.shape, cycles)
        return _TO_UNIT_SPREAD * field.reshape(len(field), -1)

    def _by_region(self, values: Floats) -> Floats:
        return _by_pixel(values, self.regions.labels)


def _bands(wavelengths: Floats) -> Floats:
    """(3, samples): red, green and blue, which add up to one at every wavelength."""
    return np.array([np.interp(wavelengths, _BANDS, peak) for peak in np.eye(3)[::-1]])


@compiled()
def _by_pixel(values: Floats, labels: Ints) -> Floats:
    found = np.empty(labels.shape)
    for scene in range(len(labels)):
        for pixel in range(labels.shape[1]):
            found[scene, pixel] = values[scene, labels[scene, pixel]]
    return found


@compiled()
def _mix(colours: Floats, whites: Floats, patches: Ints, body: Floats, gloss: Floats) -> Floats:
    """`colours` is (scenes, surfaces, bands, channels)."""
    images = np.empty((*patches.shape, 3))
    for scene in range(len(patches)):
        for pixel in range(patches.shape[1]):
            patch = patches[scene, pixel]
            for channel in range(3):
                total = gloss[scene, pixel] * whites[scene, channel]
                for band in range(3):
                    total += body[scene, band, pixel] * colours[scene, patch, band, channel]
                images[scene, pixel, channel] = total
    return images
