"""A base stock under a price that is either low or high (Hou, 2013, chapter 3)."""

from forebuy.models.base_stock.answer import BaseStockResult, base_stock

__all__ = ["BaseStockResult", "base_stock"]
