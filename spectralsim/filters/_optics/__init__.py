"""What can be made: curves, coatings, and their limits and tolerances."""
