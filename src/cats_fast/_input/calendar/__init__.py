"""Requests that repeat: from a table's rows and a span to the tasks that they stand for."""
