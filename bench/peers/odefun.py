"""The pendulum in its angle, by mpmath's Taylor method. Prints the backend, the milliseconds and the final angle."""
import sys
import time

from mpmath import libmp, mp, odefun, pi, sin

mp.dps = int(sys.argv[1])
began = time.perf_counter()
angle, _ = odefun(lambda t, y: [y[1], -sin(y[0])], 0, [pi / 2, 0])(int(sys.argv[2]))
print(libmp.BACKEND, 1000 * (time.perf_counter() - began), angle)
