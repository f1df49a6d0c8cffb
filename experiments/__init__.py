"""Bundled studies, their data and the speed benchmark."""
