import pytest

from redrift.study.loading import load_study

STUDY = """\
# Une étude
experiments:
  small:
    model: vasicek
    params: {kappa: 0.5, alpha: 0.001, sigma: 0.25}
    dt: 0.125
    grid: {n: [40, 80]}
    replications: 40
    estimators:
      plain: mle
"""


@pytest.fixture
def load(tmp_path):
    """Load the small study, after replacing pieces of its text."""

    def load(*edits, scale="paper", encode=str.encode):
        text = STUDY
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "my study.yaml").write_bytes(encode(text))
        return load_study(tmp_path / "my study.yaml", 1, scale)

    return load
