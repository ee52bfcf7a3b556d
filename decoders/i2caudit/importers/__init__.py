"""Makes chip files and boards from what a user has anyway: a driver, a sheet, a device tree. A module per source."""
