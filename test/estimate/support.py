import numpy as np

from fixedsense_ros._simulation.scoring import RIGHT, outline_error

# It has no symmetry, so a mirror image or a wrong order of edges would show.
TARGET = np.array([(0, 0), (30, 0), (30, 8), (12, 10), (9, 21), (0, 18)], float) - (12, 9)


def assert_right(result):
    """``result`` is the command's JSON."""
    assert result["status"] == "complete", result["reason"]
    outline = [np.array(polygon["vertices"]) for polygon in result["polygons"]]
    assert outline_error(outline, [TARGET]) < RIGHT
