"""The numbers that decide how a run ends. Lengths are shares of each variable's size."""

from ..scales import NEAR

#: The default tolerance on the gradient, in the units of f. Six digits are what forward
#: differences can deliver, and the share of a quantity below which the checks call it small.
TOLERANCE = 1e-6
#: Near a minimizer f - f* goes with the square of the gradient, so this share of f is
#: what the default tolerance is meant to leave.
NEGLIGIBLE = TOLERANCE**2
#: Where f* = 0, this share of the run's fall stands in for f. A far start inflates the rest.
FALL_WEIGHT = 0.01
#: A run that meets its tolerance is sent on only for this share of f. In ordinary units the
#: default tolerance leaves less, so a rerun from its solution is accepted.
WORTHWHILE = 1e-9
#: The default tolerance on a step, a radius or a diameter: a little above the square root
#: of the precision, below which values cannot place a minimizer.
SIZE_TOLERANCE = 1e-7

#: A point is a solution if it lies within ``NEAR`` of one. A move ten times shorter is too
#: small to count as one, and gives a secant that still has four digits without ``jac``.
SHORT = NEAR / 10

#: No probe moves a variable further than this, or than ten times its value if that is more.
#: That finds a size of 1e12 from a start at 0, since f then changes by 1e-10.
RADIUS = 100.0
#: All the checks of a run may call f this many times, plus as often as the method has. It
#: pays for a dozen directions, or a few gradients by differences.
ALLOWANCE = 200

#: One quantity is clearly larger than another, such as its own error, at this many times.
CLEARLY = 10.0
#: Two estimates of one slope agree if they are within this factor of each other.
AGREEMENT = 3.0

#: A run that is told to go on is examined again once its gradient has fallen by this factor.
PROGRESS = 10.0
#: The iterations between two looks at whether a run is still getting anywhere.
PATIENCE = 32
