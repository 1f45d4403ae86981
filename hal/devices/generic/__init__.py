"""What the `lines`, `json` and `gpio` drivers share: binding channels from a robot file."""
