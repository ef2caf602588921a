"""A reader for each kind of image file. Each gives a `Raster`, which decodes only when asked."""
