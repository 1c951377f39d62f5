"""The public interface. Import its names from `pddl2sat`; where they are defined may change."""
