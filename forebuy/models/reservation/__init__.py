"""Capacity reservation beside a spot market (Kleber, Inderfurth and Kelle, 2013)."""

from forebuy.models.reservation.answer import ReserveResult, reserve
from forebuy.models.reservation.policies import ReservationPolicy

__all__ = ["ReservationPolicy", "ReserveResult", "reserve"]
