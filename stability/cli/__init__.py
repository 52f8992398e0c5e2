"""The aerostab command."""
