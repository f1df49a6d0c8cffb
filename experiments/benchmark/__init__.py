"""The speed benchmark: ``python -m lpcompare.experiments.benchmark FOLDER... --out DIR``."""
