"""Figures and verdicts as they stand in sentences for people. Every output uses these."""
