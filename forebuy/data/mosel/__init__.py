"""Mosel's `initializations` text format, in and out."""

from forebuy.data.mosel.reader import MoselData, looks_like_mosel, read_mosel
from forebuy.data.mosel.writer import mosel_text, write_mosel

__all__ = ["MoselData", "looks_like_mosel", "mosel_text", "read_mosel", "write_mosel"]
