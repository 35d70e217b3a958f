"""The load that lost particles put on a wall, and its peak."""
