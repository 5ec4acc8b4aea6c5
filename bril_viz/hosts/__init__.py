"""The notebook, the Panel app and the HTML file that carry a view."""
