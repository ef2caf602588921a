"""Methods that read the light off simple image statistics, with no training."""

METHODS = {
    "grey-edge": "grey_edge:GreyEdge",
    "weighted-grey-edge": "grey_edge:WeightedGreyEdge",
    "bright-pixels": "extremes:BrightPixels",
    "color-distribution": "extremes:ColorDistribution",
    "color-sparrow": "sprays:ColorSparrow",
    "color-rabbit": "sprays:ColorRabbit",
    "grayness-index": "grayness:GraynessIndex",
}
