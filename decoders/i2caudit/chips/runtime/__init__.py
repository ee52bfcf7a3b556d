"""What a chip does with an access, by its spec: a module for each step or kind. `machine.py` calls them."""
