import json

import pytest

import lpcompare as lc


@pytest.fixture
def check(tmp_path):
    """Verify a proof that is given as a list of records."""

    def run(instance, records, **options):
        path = tmp_path / "edited.proof"
        path.write_text("".join(json.dumps(record) + "\n" for record in records))
        return lc.verify(instance, path, **options)

    return run
