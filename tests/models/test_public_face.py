"""What a user sees of a model and a fit."""

import inspect
import pydoc
import re

import pytest

import bayesmaint as bm
from bayesmaint.models.catalogue import MODELS
from tests.every_model import fitted
from tests.support import ROOT

MANUAL = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))


@pytest.mark.parametrize("name", ["weibull", "types", "delay, stated", "repairs"])
def test_a_fit_shows_only_what_the_manual_names(name):
    shown = [key for key in dir(fitted(name)) if not key.startswith("_")]
    assert {"summary", "save", "group"} <= set(shown)
    assert [key for key in shown if not re.search(rf"[`.]{key}\b", MANUAL)] == []


@pytest.mark.parametrize("kind", MODELS.values())
def test_a_models_signature_opens_with_its_priors(kind):
    assert list(inspect.signature(kind).parameters)[: len(kind.domains)] == list(kind.domains)
    assert not re.search("(at_largest_age|prior_width) ?=", pydoc.render_doc(kind))
    assert kind(at_largest_age=False) == kind()


def test_a_fit_with_no_groups_says_how_to_get_some():
    for name in ("weibull", "repairs"):
        assert fitted(name).groups == ()
        with pytest.raises(bm.InputError, match="pool"):
            fitted(name).group("A")
