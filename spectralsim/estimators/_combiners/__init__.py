"""Methods that take other estimators as settings."""

METHODS = {
    "average": "averages:Average",
    "no-n-max": "averages:NoNMax",
    "sharpened": "sharpened:Sharpened",
}
