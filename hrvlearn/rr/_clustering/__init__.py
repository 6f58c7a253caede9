"""The clustering behind `EDBSCANFilter`.

`dbscan` labels the points of a Poincaré plot, given their neighbours from `nearest`.
scikit-learn's DBSCAN lists every neighbour of every point, and in a day's dense cloud that
takes memory that grows with the square of the points.
"""
