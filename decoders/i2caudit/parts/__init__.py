"""A chip file for each part or family, and beside it a class for what that file can't say."""
