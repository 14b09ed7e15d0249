"""Whether the motor does its duty, and the pins bear the speed that it gives."""
