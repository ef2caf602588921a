"""The names that older saved models hold, and what each is now."""

_HERE = "spectralsim.estimators._spectral."
CLASSES = {f"{_HERE}lights:Doubt": f"{_HERE}lights:LightUncertainty"}
ATTRIBUTES = {
    f"{_HERE}lights:Candidates": {"turns": "shifts"},
    f"{_HERE}model:Model": {
        "doubts": "uncertainties",
        "channels_worth": "max_channel_samples",
    },
}
