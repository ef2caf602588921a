"""Methods that compare two captures of a scene."""

METHODS = {
    "chromagenic": "chromagenic:Chromagenic",
    "bright-chromagenic": "chromagenic:BrightChromagenic",
    "gamut-chromagenic": "chromagenic:GamutChromagenic",
    "likelihood-chromagenic": "likelihood:LikelihoodChromagenic",
    "flash": "flash:FlashNoFlash",
}
