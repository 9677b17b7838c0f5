"""The arguments that describe the tests: p-values, and the columns that go with them."""
