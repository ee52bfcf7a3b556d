"""Makes a chip file's table from what a user has anyway: a driver's register map, or nothing. A module per source."""
