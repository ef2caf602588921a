"""A module for each kind in a study's [[figures]], named after it, which declares its `KIND`."""
