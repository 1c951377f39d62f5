"""Bridges to other planning libraries. Each imports its library, so none is imported here."""
