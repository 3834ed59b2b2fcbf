"""Local search on a whole line at once, with each task in one station for all models.

Closing one station at a time stalls on a long line, because the slack that it needs lies far away.
Here the number of stations is fixed first, and simulated annealing (Kirkpatrick, Gelatt and Vecchi,
1983) spreads the overload along the whole line until none is left.
"""
