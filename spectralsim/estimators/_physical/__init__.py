"""Methods built on a physical model of reflection."""

METHODS = {
    "zeta": "zeta:Zeta",
    "planar-constraint": "zeta:PlanarConstraint",
    "dichromatic-planes": "dichromatic:DichromaticPlanes",
    "dichromatic-voting": "dichromatic:DichromaticVoting",
    "combined-likelihood": "dichromatic:CombinedLikelihood",
    "linear-model": "linear_model:LinearModel",
}
