"""The level of the package's tests of hypotheses."""

TEST_LEVEL = 0.05
