"""The likelihoods and posteriors of records of defects."""
