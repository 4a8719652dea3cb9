"""Exact values: scenarios, inequalities, behaviours, detectors and thresholds. No input or output."""
