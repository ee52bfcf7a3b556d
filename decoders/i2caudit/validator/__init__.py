"""The board, routing to chips, identification, the rules and the diff. Pure Python."""
