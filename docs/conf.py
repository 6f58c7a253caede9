"""Sphinx settings for the manual."""

import hrvlearn

project = "hrvlearn"
author = "The hrvlearn developers"
copyright = author
release = hrvlearn.__version__

extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]
html_theme = "furo"

myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_default_options = {"members": True, "inherited-members": True}
numpydoc_show_class_members = False
default_role = "literal"


def skip_foreign_members(app, what, name, member, skip, options):
    """Leave methods inherited from scikit-learn or Python to their own manuals."""
    module = getattr(member, "__module__", None) or ""
    is_foreign = callable(member) and not module.startswith("hrvlearn")
    return True if is_foreign or name.endswith("_request") else None


def setup(app):
    """Register the hook with Sphinx."""
    app.connect("autodoc-skip-member", skip_foreign_members)
