"""What differs when an explorer is shown in a notebook."""

import sys
from typing import Any

import panel as pn
from bokeh.models import UIElement

_loaded_in_cells: set[str] = set()


def kernel() -> Any:
    """The Jupyter kernel that this code runs in, if any."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "kernel", None)


def in_notebook() -> bool:
    """A page served from within a kernel is no notebook: its visitors must not write the kernel's files."""
    document = pn.state.curdoc
    return kernel() is not None and not (document and document.session_context)


def load_scripts() -> None:
    """Put Bokeh's and Panel's scripts in the cell's output, since a notebook may have no network to fetch them from.

    They are large, so only the first cell gets them, and gets them again when running it anew has cleared its output.
    """
    if not in_notebook():
        return
    cell = kernel().get_parent().get("metadata", {}).get("cellId", "")
    if not _loaded_in_cells or (cell and cell in _loaded_in_cells):
        # Imported first, so that Panel sets up the display of HoloViews figures too.
        import movelab.plots.static  # noqa: F401

        # An explorer with a drop zone stays blank without that zone's script, which cannot be added later.
        pn.extension("filedropper", inline=True)
        _loaded_in_cells.add(cell)


class Page(pn.Column):
    """The outermost column of an explorer, which a notebook shows several times sooner than a plain one.

    Panel inlines each widget's stylesheets one by one, and Bokeh walks the whole document after each. Here that is
    done beforehand, with one walk.
    """

    def _render_model(self, *given: Any, **named: Any) -> Any:
        model = super()._render_model(*given, **named)
        inline = getattr(pn.io.notebook, "patch_inline_stylesheets", None)
        if inline and pn.config.inline and model.document:
            with model.document.models.freeze():
                for part in model.select({"type": UIElement}):
                    inline(part)
        return model
