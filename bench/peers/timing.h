/* What the C drivers share. They are run as `driver PROBLEM TOLERANCE`, and print the best time in milliseconds
   followed by the positions at the end. */
#include <math.h>
#include <stdio.h>
#include <time.h>

static double milliseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return 1e3 * now.tv_sec + 1e-6 * now.tv_nsec;
}

/* `run` returns 0 if it reached the end. Like taylor-dae's runs, it is repeated 3 times and for 200 ms at least. */
static int report(int (*run)(double *positions), int count) {
  double positions[16], best = INFINITY, began = milliseconds();
  for (int i = 0; i < 3 || milliseconds() - began < 200; i++) {
    double start = milliseconds();
    if (run(positions) != 0) return 1;
    best = fmin(best, milliseconds() - start);
  }
  printf("%g", best);
  for (int i = 0; i < count; i++) printf(" %.17g", positions[i]);
  return 0;
}
