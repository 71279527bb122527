"""The ideal inventory position of a warehouse that orders at fixed intervals."""
