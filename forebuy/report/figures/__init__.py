"""The charts of a result, as Plotly figures."""
