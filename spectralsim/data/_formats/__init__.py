"""A reader for each kind of image file. Each gives a `Header`, and decodes only when asked."""
