"""Indoor EKF-SLAM, from wheel odometry, bumpers and short range finders."""
