"""Gamut mapping and its relatives."""

METHODS = {
    "gamut": "mapping:Gamut",
    "edge-gamut": "mapping:EdgeGamut",
    "gamut-2d": "mapping:Gamut2D",
    "gamut-intersection": "combined:GamutIntersection",
    "gamut-union": "combined:GamutUnion",
    "jet-gamut": "combined:JetGamut",
    "offset-gamut": "offset:OffsetGamut",
    "gamut-constrained": "constrained:GamutConstrained",
}
