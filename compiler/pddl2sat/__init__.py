"""Compile PDDL3 planning tasks to CNF, WCNF and OPB, solve them, and decode the plans."""
