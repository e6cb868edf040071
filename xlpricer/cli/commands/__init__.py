"""A module for each command: a function of its name, or those in its `COMMANDS`. Each imports heavy things late."""
