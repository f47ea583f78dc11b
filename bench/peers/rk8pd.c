/* GSL's rk8pd, the explicit pair of orders 8 and 9 by Prince and Dormand, on positions followed by velocities. */
#include <stdlib.h>
#include <string.h>

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>

#include "timing.h"

static int kepler(double t, const double *y, double *dy, void *data) {
  double r2 = y[0] * y[0] + y[1] * y[1], pull = 1 / (r2 * sqrt(r2));
  dy[0] = y[2];
  dy[1] = y[3];
  dy[2] = -pull * y[0];
  dy[3] = -pull * y[1];
  return GSL_SUCCESS;
}

/* Star i has mass i + 1, and stands at (y[i], y[7 + i]). */
static int pleiades(double t, const double *y, double *dy, void *data) {
  double *ax = dy + 14, *ay = dy + 21;
  memcpy(dy, y + 14, 14 * sizeof(double));
  memset(ax, 0, 14 * sizeof(double));
  for (int i = 0; i < 7; i++) {
    for (int j = 0; j < i; j++) {
      double a = y[j] - y[i], b = y[7 + j] - y[7 + i], r2 = a * a + b * b, pull = 1 / (r2 * sqrt(r2));
      ax[i] += (j + 1) * pull * a;
      ay[i] += (j + 1) * pull * b;
      ax[j] -= (i + 1) * pull * a;
      ay[j] -= (i + 1) * pull * b;
    }
  }
  return GSL_SUCCESS;
}

typedef struct {
  gsl_odeiv2_system system;
  double end, start[28];
} Problem;

static Problem problem;
static double tolerance;

static int run(double *positions) {
  double t = 0, y[28];
  memcpy(y, problem.start, sizeof y);
  gsl_odeiv2_driver *driver =
      gsl_odeiv2_driver_alloc_y_new(&problem.system, gsl_odeiv2_step_rk8pd, 1e-3, tolerance, tolerance);
  int status = gsl_odeiv2_driver_apply(driver, &t, problem.end, y);
  gsl_odeiv2_driver_free(driver);
  memcpy(positions, y, problem.system.dimension / 2 * sizeof(double));
  return status;
}

int main(int argc, char **argv) {
  Problem orbit = {{kepler, NULL, 4}, 200 * M_PI, {0.5, 0, 0, sqrt(3)}};
  Problem stars = {{pleiades, NULL, 28}, 3, {3, 3, -1, -3, 2, -2, 2, 3, -3, 2, 0, 0, -4, 4,
                                             0, 0, 0, 0, 0, 1.75, -1.5, 0, 0, 0, -1.25, 1, 0, 0}};
  problem = strcmp(argv[1], "kepler") == 0 ? orbit : stars;
  tolerance = atof(argv[2]);
  return report(run, problem.system.dimension / 2);
}
