"""The outdoor simulator with a rigid body on a height field, moved by MuJoCo."""
