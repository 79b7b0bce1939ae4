"""From the rows or the table of tasks to checked occurrences."""
