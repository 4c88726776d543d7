"""How far a fleet's passes depart from perfect rays on perfect tracks."""

from dataclasses import dataclass

# A residual beyond this many standard deviations is a disagreement. A solve tests thousands of
# residuals, and three would reject several true ones each time.
GATE = 4.0
# A bump on a wall earns no vertex up to this many times the roughness.
BUMP = 2.0


@dataclass(frozen=True)
class NoiseModel:
    """Standard deviations of the errors that a fragment does not show by itself."""

    roughness: float  # of a piece about its wall, in grains (see `PieceTable.grain`)
    speed: float = 0.0  # of a pass's reported speed, as a share of it
    mount: float = 0.0  # rad, of a pass's beam angle
    heading_drift: float = 0.0  # rad, of the heading within a pass
    # rad. A corner that turns less may be a kink of heading drift, and no vertex.
    least_turn: float = 0.0


# The search tries these in turn, and stays with the first that explains the passes: tolerance
# that the data do not need only confuses walls of nearly equal length.
LADDER = (
    NoiseModel(roughness=0.4),
    NoiseModel(roughness=0.6, speed=0.01, mount=0.009),
    NoiseModel(roughness=1.0, speed=0.01, mount=0.009, heading_drift=0.005, least_turn=0.4),
    NoiseModel(roughness=1.5, speed=0.02, mount=0.017, heading_drift=0.008, least_turn=0.5),
)
