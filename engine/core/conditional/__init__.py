"""Conditional orders: their entry, their invitations, the firm-ups and the scores (C1-C5).

A conditional waits among its session's orders, so every kind of cancel finds it. It holds no
credit, and is taken out as the session begins.
"""
