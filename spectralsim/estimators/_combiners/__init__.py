"""Methods that take other estimators as settings."""

METHODS = {
    "average": "averages:Average",
    "no-n-max": "averages:NoNMax",
    "committee": "committee:Committee",
    "color-dog": "color_dog:ColorDog",
    "sharpened": "sharpened:Sharpened",
}
