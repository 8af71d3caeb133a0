"""Daily life: days and weeks of activity, falls, and motor states."""

from movelab.daily.day import Day
from movelab.daily.falls import Falls
from movelab.daily.logs import read_diary, read_doses
from movelab.daily.motor import motor_features

__all__ = ["Day", "Falls", "motor_features", "read_diary", "read_doses"]
