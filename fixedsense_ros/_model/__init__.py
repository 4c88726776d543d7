"""The values and the plane geometry that the stages share. Nothing here imports a stage."""
