"""What keeps state between ticks below the tree: estimators, maps, monitors and reflexes."""
