"""EKF-SLAM on a floor, from wheels, bumpers and short range finders."""
