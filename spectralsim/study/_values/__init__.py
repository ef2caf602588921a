"""The plain values that a study's definition, its execution and its results share."""
