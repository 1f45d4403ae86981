"""Leaves that drive on to the charging base, recharge, and leave it."""
